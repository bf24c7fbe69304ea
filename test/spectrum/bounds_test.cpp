// Bounds against dense eigenvalues.
#include <cmath>

#include "support/solver.hpp"

namespace srj::test {
namespace {

Interval true_bounds(Mat matrix) {
  const auto eigenvalues = jacobi_eigenvalues(matrix);
  return {eigenvalues[std::abs(eigenvalues[0]) < 1e-10 ? 1 : 0].real(), eigenvalues.back().real()};
}

void expect_bounds(Mat matrix, const std::string &source, double low_tolerance, double high_tolerance) {
  Solver solver(matrix, "-ksp_max_it 1 -ksp_srj_bounds " + source);
  solver.solve(product(matrix, noise_for(matrix)));
  const Interval found = solver.bounds(), expected = true_bounds(matrix);
  EXPECT_NEAR(found.min / expected.min, 1, low_tolerance) << solver.view();
  EXPECT_NEAR(found.max / expected.max, 1, high_tolerance);
  EXPECT_GE(found.max + found.min, expected.max);
}

TEST(DominantDiagonal, NeedsNoEstimateEvenWithImaginaryEigenvalues) {
  for (const double below : {-0.245, 0.245}) {
    const OwnedMat matrix = assemble(480, tridiagonal(480, below, 1, -0.245));
    SRJ_CALL(MatSetBlockSize(matrix, 2));  // hides the stencil
    const int estimates = event_count("EPSSolve");
    const Outcome outcome = Solver(matrix).solve(noise_for(matrix));
    EXPECT_TRUE(converged(outcome));
    EXPECT_LE(outcome.sweeps, below < 0 ? 16 : 45);
    EXPECT_EQ(event_count("EPSSolve"), estimates);
  }
}

TEST(GridFormula, MatchesDenseEigenvaluesForEverySide) {
  using S = Side;
  const auto check = [](GridSpec spec, const std::array<Side, 6> &sides, double tolerance) {
    for (std::size_t axis = 0; axis < 3; axis++) spec.periodic[axis] = sides[2 * axis] == S::periodic;
    expect_bounds(grid_matrix(spec, cartesian_rule(spec, sides, {1, 2.5, 0.7})), "grid", tolerance, 0.02);
  };
  for (const Side side : {S::dirichlet, S::identity_rows, S::decoupled, S::neumann_point, S::periodic}) {
    check({{24, 1, 1}}, {side, side}, 1e-10);
    check({{12, 8, 1}}, {side, side, side, side}, 1e-10);
  }
  check({{6, 5, 6}}, {S::decoupled, S::neumann_point, S::dirichlet, S::identity_rows, S::periodic, S::periodic}, 1e-10);
  check({{16, 11, 1}}, {S::neumann_face, S::neumann_face, S::neumann_face, S::neumann_face}, 0.01);
  check({{16, 11, 1}}, {S::dirichlet_face, S::neumann_face, S::neumann_face, S::dirichlet_face}, 0.01);
}

TEST(GridFormula, IsRefusedIfOneEntryDiffers) {
  for (const Entry change : {Entry{77, 77, 1e-9}, {0, 1, 1e-9}, {130, 142, -0.1}}) {
    Entries entries = laplacian(12);
    entries.push_back(change);
    const OwnedMat matrix = assemble(144, entries);
    EXPECT_TRUE(contains(error_of([&] { Solver(matrix, "-ksp_srj_bounds grid").solve(noise_for(matrix)); }),
                         "-ksp_srj_bounds grid needs"));
  }
}

TEST(SlepcBounds, AgreeWithDenseEigenvaluesToOnePercent) {
  std::mt19937 random(3);
  expect_bounds(diffusion_matrix(2, 14, 1000), "slepc", 0.01, 0.01);
  expect_bounds(assemble(144, laplacian(12, true)), "slepc", 0.01, 0.01);
  expect_bounds(assemble(144, advection(12, 0.1, false)), "slepc", 0.01, 0.01);
  for (int trial = 0; trial < 3; trial++) {
    expect_bounds(assemble(120, random_m_matrix(random, 120, true)), "slepc", 0.01, 0.01);
    expect_bounds(assemble(90, random_spd_matrix(random, 90)), "slepc", 0.01, 0.01);
  }
  const GridSpec polar{{12, 12, 1}, 1, false, {false, true}};
  const auto polar_rule = [](const Point &at, const Point &offset) {
    const double r = at[0] + 0.5, angular = 3.6 / (r * r);
    return offset == Point{} ? 2 + 2 * angular : offset[1] != 0 ? -angular : -1 - offset[0] / (2 * r);
  };
  expect_bounds(grid_matrix(polar, polar_rule), "slepc", 0.01, 0.01);
  const GridSpec with_boundary_rows{{12, 12, 1}};
  expect_bounds(grid_matrix(with_boundary_rows, cartesian_rule(with_boundary_rows,
                                                               {Side::identity_rows, Side::identity_rows,
                                                                Side::identity_rows, Side::neumann_face},
                                                               {121, 121, 0})),
                "slepc", 0.01, 0.01);
}

TEST(SlepcBounds, AreRepeatableAndSteerable) {
  const OwnedMat matrix = diffusion_matrix(2, 12, 50);
  const auto bounds_with = [&](const std::string &options) {
    Solver solver(matrix, "-ksp_srj_bounds slepc " + options);
    EXPECT_TRUE(converged(solver.solve(noise_for(matrix))));
    return solver.bounds();
  };
  const Interval first = bounds_with("");
  SRJ_CALL(VecSetRandom(noise_for(matrix), nullptr));  // the program's own random numbers must not matter
  EXPECT_EQ(bounds_with(""), first);
  const auto products_with = [&](const std::string &options) {
    CountingMatrix counting(matrix);
    Solver(counting, "-ksp_max_it 1 -ksp_srj_bounds slepc " + options).solve(noise_for(matrix));
    return counting.products;
  };
  EXPECT_GT(products_with("-srj_eps_tol 1e-13"), products_with(""));
  EXPECT_TRUE(contains(error_of([&] { bounds_with("-srj_eps_type nonesuch"); }), "nonesuch"));
}

}  // namespace
}  // namespace srj::test
