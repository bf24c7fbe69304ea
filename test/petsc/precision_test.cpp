// Float sweeps reach the accuracy of double ones, in about as many sweeps.
#include <cmath>

#include "support/solver.hpp"

namespace srj::test {
namespace {

OwnedVec source_for(Mat matrix, double scale = 1) {
  OwnedVec b = noise_for(matrix);
  SRJ_CALL(VecShift(b, 1));
  SRJ_CALL(VecScale(b, scale));
  return b;
}

TEST(MixedPrecision, TakesAtMostATenthMoreThanTheIdealCount) {
  for (const auto &[dimensions, n] : {std::pair{3, 65}, {2, 257}}) {
    const OwnedMat matrix = diffusion_matrix(dimensions, n, 1);
    const double lowest = 1 - std::cos(M_PI / (n - 1)), ideal = std::acosh(1e8) / std::acosh(1 / (1 - lowest));
    Solver solver(matrix, "-ksp_srj_coarse none");
    const Outcome outcome = solver.solve(source_for(matrix));
    EXPECT_TRUE(converged(outcome));
    EXPECT_NEAR(static_cast<double>(outcome.sweeps) / ideal, 1.05, 0.05);
    EXPECT_TRUE(contains(solver.view(), ", float"));
  }
}

TEST(MixedPrecision, SolvesInFloatOnTheSparseKernel) {
  Entries entries = laplacian(330);
  constexpr PetscInt size = 330 * 330;
  for (PetscInt row = 0; row < size; row++) entries.push_back({row, row, 0.02});
  entries.insert(entries.end(), {{5, 5000, -0.01}, {5000, 5, -0.01}});
  const OwnedMat matrix = assemble(size, entries);
  Solver solver(matrix, "-ksp_srj_coarse none -ksp_rtol 1e-10");
  EXPECT_TRUE(converged(solver.solve(source_for(matrix)), 1e-10));
  EXPECT_TRUE(contains(solver.view(), "tuned sparse, float"));
}

TEST(MixedPrecision, ReachesTightTolerancesAtAnyScale) {
  for (const double contrast : {1.0, 100.0}) {
    const OwnedMat matrix = diffusion_matrix(2, 110, contrast);
    for (const double scale : {1e-120, 1.0, 1e120}) {
      Solver solver(matrix, "-ksp_rtol 1e-11 -ksp_atol 0");
      EXPECT_TRUE(converged(solver.solve(source_for(matrix, scale)), 1e-11));
      EXPECT_TRUE(contains(solver.view(), ", float"));
    }
  }
}

TEST(MixedPrecision, CopesWithRowsBeyondFloatsRange) {
  const GridSpec spec{{110, 110, 1}};
  const StencilRule rule =
      cartesian_rule(spec, {Side::decoupled, Side::neumann_face, Side::dirichlet, Side::dirichlet});
  const OwnedMat matrix = grid_matrix(
      spec, [&](const Point &at, const Point &offset) { return rule(at, offset) * (at[0] == 50 ? 1e60 : 1); });
  const OwnedVec b = product(matrix, noise_for(matrix));
  EXPECT_TRUE(converged(Solver(matrix).solve(b)));
}

TEST(MixedPrecision, GivesWayToDoubleWhenItStopsPaying) {
  const OwnedMat easy = diffusion_matrix(2, 110, 1);
  Solver solver(easy, "-ksp_rtol 1e-30 -ksp_srj_coarse none");
  const Outcome outcome = solver.solve(source_for(easy));
  EXPECT_LT(outcome.residual, 1e-12);
  EXPECT_TRUE(solver.system().gave_up_float());
}

}  // namespace
}  // namespace srj::test
