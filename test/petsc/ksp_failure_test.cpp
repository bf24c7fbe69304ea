// What cannot be solved fails promptly and clearly.
#include <cmath>

#include "support/solver.hpp"

namespace srj::test {
namespace {

void expect_failure(Mat matrix, Vec b, const std::string &options, KSPConvergedReason reason, const std::string &cause,
                    PetscInt most_sweeps) {
  const CountingMatrix shell(matrix);
  const OwnedVec original = copy_of(b);
  for (const auto &[operand, kernel] :
       {std::pair<Mat, const char *>{matrix, "auto"}, {matrix, "generic"}, {shell, "auto"}}) {
    Solver solver(operand, options + " -ksp_srj_kernel " + kernel);
    const Outcome outcome = solver.solve(b);
    EXPECT_TRUE(failed(outcome, reason));
    EXPECT_LE(outcome.sweeps, most_sweeps);
    EXPECT_TRUE(contains(solver.view(), cause));
    if (reason == KSP_DIVERGED_NANORINF) continue;
    EXPECT_LE(outcome.residual, 1) << "the best iterate is no worse than the first";
    EXPECT_EQ(distance(b, original), 0);
  }
}

TEST(Failure, InconsistentSystem) {
  Entries ring = tridiagonal(32, -1, 2, -1);
  ring.insert(ring.end(), {{0, 31, -1}, {31, 0, -1}});
  const OwnedMat matrix = assemble(32, ring);
  expect_failure(matrix, vector_of(matrix, [](PetscInt i) { return i == 0; }), "", KSP_DIVERGED_BREAKDOWN,
                 "inconsistent", 5000);
}

TEST(Failure, InconsistencyThatTheNullSpaceHides) {
  const OwnedMat matrix = assemble(256, laplacian(16, true));
  attach_constant_null_space(matrix);
  const OwnedVec b = noise_for(matrix);
  SRJ_CALL(VecShift(b, 1));
  EXPECT_TRUE(failed(Solver(matrix, "-ksp_norm_type preconditioned").solve(b), KSP_DIVERGED_BREAKDOWN));
}

TEST(Failure, IndefiniteMatrix) {
  for (const double diagonal : {1.0, 1.99}) {
    const OwnedMat matrix = assemble(51, tridiagonal(51, -1, diagonal, -1));
    expect_failure(matrix, noise_for(matrix), "", KSP_DIVERGED_INDEFINITE_MAT, "indefinite", diagonal == 1 ? 0 : 500);
  }
}

TEST(Failure, ZeroOnTheDiagonalStoredOrNot) {
  Entries entries{{0, 0, 2}, {0, 2, 1}, {1, 1, 2}, {1, 2, 1}, {2, 0, 1}, {2, 1, 1}};
  for (int stored = 0; stored < 2; stored++, entries.push_back({2, 2, 0})) {
    const OwnedMat matrix = assemble(3, entries);
    expect_failure(matrix, noise_for(matrix), "", KSP_DIVERGED_INDEFINITE_MAT, "zero on the diagonal", 0);
  }
}

TEST(Failure, NotANumber) {
  const OwnedMat matrix = assemble(64, laplacian(8));
  expect_failure(matrix, vector_of(matrix, [](PetscInt i) { return i == 60 ? NAN : 1; }), "", KSP_DIVERGED_NANORINF,
                 "NaN", 0);
  for (const double bad : {NAN, INFINITY}) {
    Entries entries = laplacian(8);
    entries.push_back({60, 61, bad});
    expect_failure(assemble(64, entries), noise_for(matrix), "", KSP_DIVERGED_NANORINF, "NaN", 0);
  }
}

TEST(Failure, ToleranceBelowRoundOff) {
  const OwnedMat matrix = assemble(256, laplacian(16));
  const OwnedVec b = noise_for(matrix);
  for (const char *scheme : {"", "-ksp_srj_levels 3", "-ksp_srj_weights 0.9"}) {
    const std::string options = std::string("-ksp_rtol 1e-30 ") + scheme;
    expect_failure(matrix, b, options, KSP_DIVERGED_BREAKDOWN, "round-off", 40000);
    EXPECT_LT(Solver(matrix, options).solve(b).residual, 1e-14);
  }
}

TEST(Failure, ABottomThatWasGivenFarTooHigh) {
  Entries entries = laplacian(16, true);
  entries.push_back({0, 0, 1e-5});
  const OwnedMat matrix = assemble(256, entries);
  expect_failure(matrix, vector_of(matrix, [](PetscInt i) { return i == 5; }), "-ksp_srj_eigenvalues 0.01,2",
                 KSP_DIVERGED_BREAKDOWN, "stopped falling", 2000);
}

TEST(Failure, UsersWeightsThatDiverge) {
  const OwnedMat matrix = assemble(256, laplacian(16));
  for (const char *weights : {"1.2", "1e200,1e200"})
    expect_failure(matrix, noise_for(matrix), std::string("-ksp_srj_weights ") + weights, KSP_DIVERGED_DTOL,
                   "kept growing", 100);
}

TEST(Failure, CentralDifferencesFarPastTheirLimit) {
  const OwnedMat matrix = assemble(1600, advection(40, 4000, false));
  expect_failure(matrix, noise_for(matrix), "-ksp_max_it 10000 -ksp_srj_coarse none", KSP_DIVERGED_ITS,
                 "far from the real axis", 3000);
  const OwnedMat solvable = assemble(1600, advection(40, 400, false));
  EXPECT_TRUE(converged(Solver(solvable, "-ksp_max_it 10000").solve(noise_for(solvable))));
}

TEST(Failure, PcThatFailsOnOneRank) {
  Entries entries = tridiagonal(40, -1, 2, -1);
  entries.push_back({0, 0, -2});
  const OwnedMat matrix = assemble(40, entries);
  const GlobalOptions blocks("-sub_pc_type lu -sub_pc_factor_mat_ordering_type natural");
  for (const char *norm : {"unpreconditioned", "none -ksp_max_it 3"})
    EXPECT_TRUE(failed(Solver(matrix, std::string("-pc_type bjacobi -ksp_norm_type ") + norm).solve(noise_for(matrix)),
                       KSP_DIVERGED_PC_FAILED));
}

}  // namespace
}  // namespace srj::test
