// Operators of every kind converge with no tuning.
#include <cmath>

#include "support/solver.hpp"

namespace srj::test {
namespace {

// On the tuned path, on the generic one, and with nothing but products to go by.
template <class Check>
void on_every_path(Mat matrix, const std::string &options, Check check) {
  const CountingMatrix shell(matrix);
  MatNullSpace null_space = nullptr;
  SRJ_CALL(MatGetNullSpace(matrix, &null_space));
  SRJ_CALL(MatSetNullSpace(shell, null_space));
  check(Solver(matrix, options));
  check(Solver(matrix, options + " -ksp_srj_kernel generic"));
  check(Solver(shell, options));
}

TEST(Operators, NegativeDefiniteConvergesLikePositive) {
  const OwnedMat positive = assemble(64, tridiagonal(64, -1, 2, -1)),
                 negative = assemble(64, tridiagonal(64, 1, -2, 1));
  const OwnedVec b = noise_for(positive);
  for (const char *pc : {"-pc_type jacobi", "-pc_type none"}) {
    EXPECT_EQ(Solver(negative, pc).solve(b).sweeps, Solver(positive, pc).solve(b).sweeps);
    on_every_path(negative, pc, [&](Solver solver) { EXPECT_TRUE(converged(solver.solve(b))); });
  }
}

TEST(Operators, SingularButConsistent) {
  const OwnedMat matrix = assemble(256, laplacian(16, true));
  const OwnedVec b = product(matrix, vector_of(matrix, [](PetscInt i) { return std::sqrt(i); }));
  on_every_path(matrix, "", [&](Solver solver) { EXPECT_TRUE(converged(solver.solve(b))); });
  attach_constant_null_space(matrix);
  const double first_nonzero = jacobi_eigenvalues(matrix)[1].real();
  on_every_path(matrix, "", [&](Solver solver) {
    const Outcome outcome = solver.solve(b);
    PetscScalar sum = 0;
    SRJ_CALL(VecSum(outcome.x, &sum));
    EXPECT_TRUE(converged(outcome));
    EXPECT_NEAR(solver.bounds().min / first_nonzero, 1, 0.1);
    EXPECT_LT(PetscAbsScalar(sum), 1e-8);
  });
}

TEST(Operators, DecoupledRowsCostNothing) {
  const OwnedMat eliminated = assemble(64, laplacian(8));
  const auto sweeps =
      static_cast<double>(Solver(eliminated).solve(vector_of(eliminated, [](PetscInt) { return 1; })).sweeps);
  for (const double diagonal : {1.0, 1e30, -1.0})
    for (const double boundary_rhs : {0.0, 1.0, diagonal}) {
      Entries entries = laplacian(8);
      for (PetscInt row = 64; row < 100; row++) entries.push_back({row, row, diagonal});
      const OwnedMat matrix = assemble(100, entries);
      const OwnedVec b = vector_of(matrix, [&](PetscInt row) { return row < 64 ? 1 : boundary_rhs; });
      on_every_path(matrix, "-ksp_norm_type preconditioned", [&](Solver solver) {
        const Outcome outcome = solver.solve(b);
        EXPECT_TRUE(converged(outcome, 1e-7)) << diagonal << ' ' << boundary_rhs;
        EXPECT_LE(static_cast<double>(outcome.sweeps), 1.35 * sweeps) << diagonal << ' ' << boundary_rhs;
      });
    }
}

TEST(Operators, TrivialSystems) {
  for (const OwnedMat &matrix :
       {assemble(20, tridiagonal(20, 0, 1, 0)), assemble(1, {{0, 0, 3}}), assemble(2, tridiagonal(2, -1, 2, -1))})
    for (const char *options : {"", "-ksp_srj_levels 3", "-ksp_srj_bounds slepc", "-ksp_type cg -pc_type srj"})
      on_every_path(matrix, options, [&](Solver solver) {
        EXPECT_TRUE(converged(solver.solve(noise_for(matrix)))) << options;
        const Outcome zero = solver.solve(vector_of(matrix, [](PetscInt) { return 0; }));
        EXPECT_TRUE(converged(zero, 0));
        EXPECT_EQ(zero.sweeps, 0);
      });
}

TEST(Operators, RanksWithNoRows) {
  const OwnedMat matrix = assemble(10, tridiagonal(10, -1, 2, -1), rank_in(PETSC_COMM_WORLD) == 0 ? 10 : 0);
  const OwnedVec exact = noise_for(matrix);
  on_every_path(matrix, "",
                [&](Solver solver) { EXPECT_LT(distance(solver.solve(product(matrix, exact)).x, exact), 1e-6); });
}

TEST(Operators, AnyPcAndPmat) {
  const OwnedMat matrix = assemble(256, scaled(laplacian(16), [](PetscInt, PetscInt) { return 1000; }));
  const OwnedMat larger = assemble(256, scaled(laplacian(16), [](PetscInt, PetscInt) { return 4000; }));
  const OwnedVec b = noise_for(matrix);
  const GlobalOptions blocks("-sub_pc_type icc");
  for (const auto &[pc, top] :
       {std::pair{"none", 8000.0}, {"jacobi", 2.0}, {"sor", 1.3}, {"bjacobi", 1.4}, {"asm", 1.3}}) {
    Solver solver(matrix, std::string("-pc_type ") + pc), quartered(matrix, std::string("-pc_type ") + pc, larger);
    EXPECT_TRUE(converged(solver.solve(b))) << pc;
    EXPECT_TRUE(converged(quartered.solve(b))) << pc;
    EXPECT_NEAR(solver.bounds().max / top, 1, 0.3) << pc;
    EXPECT_NEAR(solver.bounds().max / quartered.bounds().max, top > 2 ? 1 : 4, 0.1) << pc;
  }
}

TEST(Operators, AnyStorage) {
  const OwnedMat matrix = assemble(144, laplacian(12));
  SRJ_CALL(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
  for (const char *type : {MATBAIJ, MATSBAIJ, MATDENSE}) {
    OwnedMat stored;
    SRJ_CALL(MatConvert(matrix, type, MAT_INITIAL_MATRIX, stored.receive()));
    Solver solver(stored);
    EXPECT_TRUE(converged(solver.solve(noise_for(matrix)))) << type;
    EXPECT_EQ(type_of(solver.pc()), PCJACOBI) << type;
    const bool is_tuned = type != std::string(MATDENSE);
    EXPECT_TRUE(contains(solver.view(), is_tuned ? "kernel: tuned" : "no tuned kernel because"));
  }
}

TEST(Operators, AdvectionNeedsNoMoreSweepsThanDampedJacobi) {
  for (const auto &[peclet, upwind, weight] : {std::tuple{0.2, false, "1"},
                                               {0.5, false, "1"},
                                               {1.0, true, "1"},
                                               {4.0, true, "1"},
                                               {2.0, false, "1"},
                                               {4.0, false, "0.5"},
                                               {10.0, false, "0.1"}}) {
    const OwnedMat matrix = assemble(900, advection(30, peclet, upwind));
    const OwnedVec b = vector_of(matrix, [](PetscInt) { return 1; });
    const Outcome jacobi =
        Solver(matrix, std::string("-ksp_type richardson -pc_type jacobi -ksp_richardson_scale ") + weight).solve(b);
    const Outcome outcome = Solver(matrix).solve(b);
    EXPECT_TRUE(converged(jacobi)) << peclet;
    EXPECT_TRUE(converged(outcome)) << peclet;
    EXPECT_LE(outcome.sweeps, jacobi.sweeps) << peclet;
  }
}

TEST(Operators, ImaginaryPartsLargerThanTheReal) {
  const OwnedMat matrix = assemble(100, tridiagonal(100, -3, 1, 3));
  const Outcome outcome = Solver(matrix).solve(noise_for(matrix));
  EXPECT_TRUE(converged(outcome));
  EXPECT_LT(outcome.sweeps, 400);
}

TEST(Operators, RandomMatricesAndScalings) {
  std::mt19937 random(44);
  for (int trial = 0; trial < 36; trial++) {
    const auto size = static_cast<PetscInt>(3 + random() % 90);
    const Entries entries =
        trial % 3 == 0 ? random_spd_matrix(random, size) : random_m_matrix(random, size, trial % 3 == 1);
    const double decades = 2.0 * (trial % 4), overall = trial % 5 == 0 ? -1e20 : 1;
    const auto scale = [&](PetscInt i) {
      return std::pow(10, decades * (hashed({static_cast<int>(i), trial, 0}) - 0.5));
    };
    const OwnedMat matrix =
        assemble(size, scaled(entries, [&](PetscInt i, PetscInt j) { return overall * scale(i) * scale(j); }));
    const OwnedVec b =
        product(matrix, vector_of(matrix, [&](PetscInt i) { return (1 + static_cast<double>(i % 3)) / scale(i); }));
    EXPECT_TRUE(converged(Solver(matrix, "-ksp_rtol 1e-7").solve(b), 1e-7)) << "trial " << trial;
  }
}

}  // namespace
}  // namespace srj::test
