// PCSRJ is a fixed linear map that Krylov methods can rely on.
#include <cmath>

#include "support/solver.hpp"

namespace srj::test {
namespace {

// Within a solve the PC may sweep in float, so it is tried there too.
TEST(Pc, IsLinearAndHasTheRightTranspose) {
  for (const OwnedMat &matrix : {diffusion_matrix(2, 101, 10), assemble(256, advection(16, 1, true))})
    for (const bool is_in_solve : {false, true}) {
      const bool is_symmetric = rows_of(matrix) > 256, is_float = is_in_solve && is_symmetric;
      Solver solver(matrix,
                    is_symmetric ? "-ksp_type cg -pc_type srj -pc_srj_sweeps 1024" : "-ksp_type gmres -pc_type srj");
      const OwnedVec u = noise_for(matrix, 1), v = noise_for(matrix, 2), sum = copy_of(u);
      EXPECT_TRUE(converged(solver.solve(u), 2e-8));
      if (is_in_solve) SRJ_CALL(PCPreSolve(solver.pc(), solver));
      const OwnedVec pu = applied(solver.pc(), u), pv = applied(solver.pc(), v);
      EXPECT_EQ(solver.view().find(", float") != std::string::npos, is_float);
      EXPECT_NEAR(real_dot(pu, v) / real_dot(u, applied(solver.pc(), v, true)), 1, is_float ? 1e-3 : 1e-9);
      EXPECT_EQ(std::abs(real_dot(pu, v) / real_dot(u, pv) - 1) < 1e-3, is_symmetric);
      SRJ_CALL(VecAXPY(sum, 1, v));
      SRJ_CALL(VecAXPY(pv, 1, pu));
      EXPECT_LT(distance(applied(solver.pc(), sum), pv), is_float ? 1e-4 : 1e-10);
      if (is_in_solve) SRJ_CALL(PCPostSolve(solver.pc(), solver));
    }
}

TEST(Pc, IsPositiveDefiniteForEverySweepCountAndAWrongBottom) {
  std::mt19937 random(9);
  const OwnedMat matrix = assemble(30, random_spd_matrix(random, 30)), grid = assemble(36, laplacian(6));
  const auto lowest_eigenvalue = [](Mat operand, const std::string &options) {
    const Solver solver(operand, "-ksp_type cg -pc_type srj -pc_srj_sweeps " + options);
    return lowest_eigenvalue_of(operand, [&](Vec x) { return applied(solver.pc(), x); });
  };
  for (const std::string sweeps : {"1", "2", "3", "4", "9", "10", "64"}) {
    EXPECT_GT(lowest_eigenvalue(matrix, sweeps), 0) << sweeps;
    for (const char *bounds : {"1e-9,2", "1.5,2"})
      EXPECT_GT(lowest_eigenvalue(grid, sweeps + " -pc_srj_eigenvalues " + bounds), 0) << sweeps;
  }
  EXPECT_LT(lowest_eigenvalue(grid, "4 -pc_srj_eigenvalues 0.1,1"), 0) << "a top that is too low must show";
}

TEST(Pc, ChoosesItsSweepsByTheKernel) {
  const auto sweeps_for = [](Mat matrix, const std::string &options = "") {
    const Solver solver(matrix, "-ksp_type cg -pc_type srj -pc_srj_coarse none " + options);
    SRJ_CALL(KSPSetUp(solver));
    PetscInt sweeps = 0;
    SRJ_CALL(PCSRJGetSchedule(solver.pc(), &sweeps, nullptr, nullptr));
    return sweeps;
  };
  std::mt19937 random(1);
  const OwnedMat plane = diffusion_matrix(2, 40, 100);
  EXPECT_EQ(sweeps_for(plane, "-pc_srj_kernel generic"), 4);
  EXPECT_EQ(sweeps_for(plane), 128);
  EXPECT_EQ(sweeps_for(diffusion_matrix(3, 12, 100)), 64);
  EXPECT_EQ(sweeps_for(assemble(200, random_spd_matrix(random, 200))), 16);
  SRJ_CALL(MatShift(plane, 1e4));
  EXPECT_LT(sweeps_for(plane), 4);
}

TEST(Pc, CutsCGsIterationsTenfold) {
  const OwnedMat matrix = diffusion_matrix(2, 101, 100);
  const OwnedVec b = noise_for(matrix);
  const Outcome outcome = Solver(matrix, "-ksp_type cg -pc_type srj").solve(b);
  EXPECT_TRUE(converged(outcome));
  EXPECT_LT(10 * outcome.sweeps, Solver(matrix, "-ksp_type cg -pc_type jacobi").solve(b).sweeps);
}

TEST(Pc, GivesRichardsonTheSameIteratesWithAMonitor) {
  const OwnedMat matrix = assemble(256, laplacian(16));
  const std::string options = "-ksp_type richardson -pc_type srj";
  const Outcome plain = Solver(matrix, options).solve(noise_for(matrix));
  EXPECT_TRUE(converged(plain));
  EXPECT_EQ(distance(Solver(matrix, options + " -ksp_monitor ascii:/dev/null").solve(noise_for(matrix)).x, plain.x), 0);
}

TEST(Pc, DoesNotAmplifyOnNonsymmetricOperators) {
  for (const auto &[peclet, upwind] : {std::pair{0.3, false}, {1.0, false}, {5.0, false}, {100.0, true}}) {
    const OwnedMat matrix = assemble(900, advection(30, peclet, upwind));
    const OwnedVec b = noise_for(matrix);
    Solver solver(matrix, "-ksp_type gmres -pc_type srj");
    const Outcome outcome = solver.solve(b);
    EXPECT_TRUE(converged(outcome, 2e-8)) << peclet;
    EXPECT_LT(2 * outcome.sweeps, Solver(matrix, "-ksp_type gmres -pc_type jacobi").solve(b).sweeps) << peclet;
    const OwnedVec residual = product(matrix, applied(solver.pc(), b));
    SRJ_CALL(VecAXPY(residual, -1, b));
    EXPECT_LT(norm(residual), norm(b)) << peclet;
  }
}

TEST(Pc, BuildsFromPmatUnlessToldOtherwise) {
  const OwnedMat matrix = assemble(256, laplacian(16)),
                 doubled = assemble(256, scaled(laplacian(16), [](PetscInt, PetscInt) { return 2; }));
  const OwnedVec x = noise_for(matrix), b = product(matrix, x);
  const std::string options =
      "-ksp_type preonly -ksp_norm_type none -pc_type srj -pc_srj_sweeps 400 -pc_srj_eigenvalues 0.008,2";
  EXPECT_LT(distance(Solver(matrix, options + " -pc_use_amat", doubled).solve(b).x, x), 1e-8);
  EXPECT_NEAR(distance(Solver(matrix, options, doubled).solve(b).x, x), 0.5, 1e-8);
}

TEST(Pc, AppliesToTheColumnsOfAMatrix) {
  const OwnedMat matrix = assemble(144, laplacian(12));
  const Solver solver(matrix, "-ksp_type cg -pc_type srj");
  OwnedMat columns, images;
  SRJ_CALL(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 144, 3, nullptr, columns.receive()));
  SRJ_CALL(MatSetRandom(columns, nullptr));
  SRJ_CALL(MatDuplicate(columns, MAT_DO_NOT_COPY_VALUES, images.receive()));
  SRJ_CALL(PCMatApply(solver.pc(), columns, images));
  const OwnedVec column = vector_for(matrix), image = vector_for(matrix);
  SRJ_CALL(MatGetColumnVector(columns, column, 2));
  SRJ_CALL(MatGetColumnVector(images, image, 2));
  EXPECT_EQ(distance(applied(solver.pc(), column), image), 0);
}

TEST(Pc, TakesEverySchemeAndInnerPc) {
  const OwnedMat matrix = assemble(256, laplacian(16, true));
  attach_constant_null_space(matrix);
  const OwnedVec b = product(matrix, noise_for(matrix));
  for (const auto &[options, shown] : {std::pair{"", "distinct weights"},
                                       {"-pc_srj_levels 3", "3 levels"},
                                       {"-pc_srj_levels 2 -pc_srj_sweeps 31", "31 sweeps"},
                                       {"-pc_srj_weights 3,0.6 -pc_srj_repeats 1,4", "5 sweeps"},
                                       {"-srj_pc_type sor", "type: sor"},
                                       {"-pc_srj_kernel generic -pc_srj_precision double", "generic"}}) {
    Solver solver(matrix, std::string("-ksp_type cg -pc_type srj ") + options);
    EXPECT_TRUE(converged(solver.solve(b))) << options;
    EXPECT_TRUE(contains(solver.view(), shown));
  }
}

TEST(Pc, FollowsItsSettersAfterSetUp) {
  const OwnedMat matrix = assemble(144, laplacian(12));
  Solver solver(matrix, "-ksp_type cg -pc_type srj");
  EXPECT_TRUE(converged(solver.solve(noise_for(matrix))));
  SRJ_CALL(PCSRJSetSweeps(solver.pc(), 5));
  SRJ_CALL(PCSRJSetInnerType(solver.pc(), PCNONE));
  EXPECT_TRUE(converged(solver.solve(noise_for(matrix))));
  PetscInt sweeps = 0;
  PetscReal top = 0;
  SRJ_CALL(PCSRJGetSchedule(solver.pc(), &sweeps, nullptr, nullptr));
  SRJ_CALL(PCSRJGetEigenvalues(solver.pc(), nullptr, &top));
  EXPECT_EQ(sweeps, 5);
  EXPECT_NEAR(top, 8, 0.2);
  EXPECT_TRUE(contains(error_of([&] { SRJ_CALL(PCSRJSetSweeps(solver.pc(), -1)); }),
                       "-pc_srj_sweeps must be a whole number from 0"));
}

TEST(Pc, WorksInsideBlockPreconditioners) {
  const OwnedMat matrix = assemble(576, laplacian(24));
  const GlobalOptions blocks("-sub_pc_type srj -fieldsplit_pc_type srj -fieldsplit_ksp_type preonly");
  for (const char *outer : {"bjacobi", "asm", "fieldsplit -pc_fieldsplit_block_size 2"}) {
    Solver solver(matrix, std::string("-ksp_type gmres -pc_type ") + outer);
    const int applications = event_count("SRJSweeps");
    EXPECT_TRUE(converged(solver.solve(noise_for(matrix)), 2e-8)) << outer;
    EXPECT_GT(event_count("SRJSweeps"), applications) << outer;
  }
}

TEST(Pc, ReportsFailureAndRecovers) {
  const OwnedMat matrix = assemble(51, tridiagonal(51, -1, 1, -1));
  Solver solver(matrix, "-ksp_type gmres -pc_type srj");
  EXPECT_EQ(solver.solve(noise_for(matrix)).reason, KSP_DIVERGED_PC_FAILED);
  EXPECT_EQ(solver.method().fault(), Fault::indefinite);
  SRJ_CALL(MatShift(matrix, 1));
  SRJ_CALL(KSPSetOperators(solver, matrix, matrix));
  EXPECT_TRUE(converged(solver.solve(noise_for(matrix))));
}

TEST(Pc, EndsASolveThatStandsStill) {
  // Its eigenvalues surround zero.
  constexpr int size = 1500;
  Entries entries;
  for (int row = 0; row < size; row++) {
    entries.push_back({row, row, 0.5});
    for (int k = 0; k < 5; k++)
      entries.push_back({row, static_cast<PetscInt>(size * hashed({row, k, 0})), 3 * hashed({row, k, 1}) - 1.5});
  }
  const OwnedMat matrix = assemble(size, entries);
  const auto solve = [&](const std::string &options) {
    return Solver(matrix, "-ksp_type gmres -pc_type srj -ksp_max_it 700 " + options).solve(noise_for(matrix));
  };
  const Outcome outcome = solve("");
  EXPECT_EQ(outcome.reason, KSP_DIVERGED_PC_FAILED);
  EXPECT_GE(outcome.sweeps, 300);
  EXPECT_LE(outcome.sweeps, 301);
  EXPECT_EQ(solve("-ksp_converged_maxits").sweeps, 700);
  EXPECT_EQ(solve("-ksp_gmres_restart 60").sweeps, 700);
}

}  // namespace
}  // namespace srj::test
