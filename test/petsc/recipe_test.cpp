// -ksp_type srj -pc_type srj, and the PC's own set-up.
#include "support/discretizations.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

TEST(Recipe, DoesTheWorkOfTheKspAloneAndCountsCycles) {
  for (const OwnedMat &matrix : {finite_volumes(120, discs(100)).matrix(), assemble(900, laplacian(30))})
    for (const bool has_guess : {false, true}) {
      const OwnedVec b = noise_for(matrix), guess = noise_for(matrix, 3);
      const auto solve = [&](const std::string &options) {
        const int before = event_count("SRJSetUp") + event_count("SRJSweeps");
        Outcome outcome =
            Solver(matrix, "-ksp_norm_type preconditioned " + options).solve(b, has_guess ? guess : Vec{});
        return std::pair{std::move(outcome), event_count("SRJSetUp") + event_count("SRJSweeps") - before};
      };
      const auto [alone, work_alone] = solve("");
      const auto [both, work] = solve("-pc_type srj -ksp_max_it 12");
      EXPECT_TRUE(converged(both, 1e-6));
      EXPECT_EQ(distance(both.x, alone.x), 0);
      EXPECT_EQ(work, work_alone);
    }
}

TEST(Recipe, KeepsItsLimit) {
  const OwnedMat matrix = finite_volumes(80, discs(100)).matrix();
  for (const char *options : {"", "-pc_srj_coarse none", "-pc_srj_weights 0.9"}) {
    const Outcome outcome =
        Solver(matrix, std::string("-pc_type srj -ksp_max_it 2 ") + options).solve(noise_for(matrix));
    EXPECT_TRUE(failed(outcome, KSP_DIVERGED_ITS)) << options;
    EXPECT_EQ(outcome.sweeps, 2);
  }
}

TEST(RecipeInAnyBuild, ReplacesADirectSolverThatHasRun) {
  const OwnedMat matrix = finite_volumes(40, gentle).matrix();
  const OwnedVec b = noise_for(matrix), x = vector_like(b);
  Handle<KSP, KSPDestroy> ksp;
  PC pc = nullptr;
  SRJ_CALL(KSPCreate(PETSC_COMM_WORLD, ksp.receive()));
  SRJ_CALL(KSPSetOperators(ksp, matrix, matrix));
  SRJ_CALL(KSPSetType(ksp, KSPPREONLY));
  SRJ_CALL(KSPGetPC(ksp, &pc));
  SRJ_CALL(PCSetType(pc, PCREDUNDANT));
  SRJ_CALL(KSPSolve(ksp, b, x));
  const OwnedVec exact = copy_of(x);
  // The PC then serves another KSP type, and is taken back.
  for (const char *type : {"srj", "cg", "srj"}) {
    const GlobalOptions recipe(std::string("-pc_type srj -ksp_rtol 1e-9 -ksp_type ") + type);
    SRJ_CALL(KSPSetFromOptions(ksp));
    SRJ_CALL(KSPSolve(ksp, b, x));
    EXPECT_LT(distance(x, exact), 1e-6) << type;
  }
}

TEST(Recipe, OptionsUnderEitherPrefixHoldAndTheKspsWin) {
  const OwnedMat matrix = finite_volumes(70, gentle).matrix();
  for (const auto &[options, sweeps] : {std::pair{"-pc_srj_grid_sweeps 5", 10},
                                        {"-ksp_srj_grid_sweeps 7", 14},
                                        {"-ksp_srj_grid_sweeps 7 -pc_srj_grid_sweeps 5", 14},
                                        {"-pc_srj_weights 3,0.6 -pc_srj_repeats 1,4 -ksp_rtol 0.1", 5},
                                        {"-pc_srj_sweeps 9", 9}}) {
    Solver solver(matrix, std::string("-pc_type srj ") + options);
    EXPECT_GT(solver.solve(noise_for(matrix)).reason, 0) << options;
    PetscInt length = 0;
    SRJ_CALL(PCSRJGetSchedule(solver.pc(), &length, nullptr, nullptr));
    EXPECT_EQ(length, sweeps) << options;
  }
  Solver with_sor(matrix, "-pc_type srj -srj_pc_type sor");
  EXPECT_TRUE(converged(with_sor.solve(noise_for(matrix))));
  EXPECT_LT(with_sor.bounds().max, 1.6) << "Jacobi's is 2";
}

TEST(Recipe, TheViewerWarnsUnderPreonly) {
  const OwnedMat matrix = finite_volumes(20, gentle).matrix();
  for (const std::string type : {"preonly -ksp_norm_type none", "cg", "srj"}) {
    Solver solver(matrix, "-pc_type srj -ksp_type " + type);
    solver.solve(noise_for(matrix));
    EXPECT_EQ(bool{contains(solver.view(), "one cycle and not a solve")}, type[0] == 'p');
  }
}

TEST(PcSetUp, CopiesItsLevelsOnceUnderAnyKrylovMethod) {
  const OwnedMat matrix = finite_volumes(100, gentle).matrix();
  const auto copies_for = [&](const std::string &options) {
    const int before = event_count("SRJSetUp");
    Solver solver(matrix, "-pc_type srj " + options);
    SRJ_CALL(KSPSetUp(solver));
    PetscInt sweeps = 0;
    SRJ_CALL(PCSRJGetSchedule(solver.pc(), &sweeps, nullptr, nullptr));
    EXPECT_EQ(sweeps, 12);
    EXPECT_EQ(solver.system().multigrid().hierarchy().coarsening(), CoarseningChoice::planes);
    EXPECT_TRUE(converged(solver.solve(noise_for(matrix))));
    return event_count("SRJSetUp") - before;
  };
  const int once = copies_for("-ksp_type cg -pc_srj_precision double");
  EXPECT_EQ(copies_for("-ksp_type gmres"), once);
  EXPECT_EQ(copies_for("-ksp_type cg"), once);
}

TEST(PcSetUp, CoordinatesGiveTheRigidBodyModes) {
  Discretization beam = plane_strain(150, 8, 1.5);
  const OwnedMat with_modes = beam.matrix();
  const std::vector<double> coordinates = std::exchange(beam.coordinates, {});
  const OwnedMat matrix = beam.matrix();
  const OwnedVec b = product(matrix, known_solution(matrix));
  PetscInt first = 0, end = 0;
  SRJ_CALL(MatGetOwnershipRange(matrix, &first, &end));
  std::vector<PetscReal> own(coordinates.begin() + first, coordinates.begin() + end);
  for (const std::string krylov : {"cg", "srj"}) {
    const std::string options = "-pc_type srj -pc_srj_coarsening smoothed -ksp_type " + krylov;
    Solver solver(matrix, options);
    const Outcome without = solver.solve(b);
    SRJ_CALL(PCSetCoordinates(solver.pc(), 2, (end - first) / 2, own.data()));
    const Outcome with = solver.solve(b);
    EXPECT_TRUE(converged(with));
    EXPECT_LT(with.sweeps, without.sweeps);
    EXPECT_NEAR(with.sweeps, Solver(with_modes, options).solve(b).sweeps, 1);
  }
  MatNullSpace attached = nullptr;
  SRJ_CALL(MatGetNearNullSpace(matrix, &attached));
  EXPECT_EQ(attached, nullptr);
}

}  // namespace
}  // namespace srj::test
