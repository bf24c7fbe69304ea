// What is tried before multigrid, stronger smoothers, and the way back from a step that did not pay.
#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/solver.hpp"
#include "support/text.hpp"

namespace srj::test {
namespace {

// Like a mass matrix, its couplings are positive and outweigh the diagonal, and yet Jacobi conditions it well.
OwnedMat mass_matrix(double skew = 0) {
  constexpr PetscInt side = 90;
  const auto number = [](PetscInt x, PetscInt y) { return (y % side * side + x % side) * 37 % (side * side); };
  Entries entries;
  for (PetscInt y = side; y < 2 * side; y++)
    for (PetscInt x = side; x < 2 * side; x++)
      for (const PetscInt dy : {-1, 0, 1})
        for (const PetscInt dx : {-1, 0, 1})
          entries.push_back(
              {number(x, y), number(x + dx, y + dy), dx == 0 && dy == 0 ? 1 : 0.14 + skew * static_cast<double>(dx)});
  return assemble(side * side, entries);
}

// Strong couplings along chains, which ILU solves at once and Jacobi does not.
OwnedMat chain_matrix(double below, double above) {
  Entries entries = tridiagonal(6000, below, 1.01 * (std::abs(below) + std::abs(above)), above);
  for (PetscInt row = 0; row < 6000; row++) {
    const PetscInt other = (row * 7 + 1000) % 6000;
    entries.insert(entries.end(), {{row, other, 1e-4}, {other, row, 1e-4}});
  }
  return assemble(6000, entries);
}

const std::array<std::string, 3> solvers{"", "-pc_type srj", "-pc_type srj -ksp_type "};

TEST(Choosing, WhatJacobiSolvesQuicklyGetsNoLevelsNoEstimateAndNoCopy) {
  for (const double skew : {0.0, 0.02})
    for (const std::string &options : solvers) {
      const OwnedMat matrix = mass_matrix(skew);
      const int dear = event_count("SRJCoarsen") + event_count("EPSSolve");
      Solver solver(matrix, options + (options != solvers[2] ? "" : skew == 0 ? "cg" : "gmres -ksp_pc_side right"));
      const Outcome outcome = solver.solve(smooth_source(matrix), noise_for(matrix));
      EXPECT_TRUE(converged(outcome, 2e-8));
      EXPECT_LE(outcome.sweeps, options.empty() ? 40 : 15);
      EXPECT_EQ(event_count("SRJCoarsen") + event_count("EPSSolve"), dear);
      EXPECT_FALSE(solver.system().has_sweeper());
      if (options.empty()) {
        EXPECT_NEAR(solver.bounds().max, 1 + 8 * 0.14, 0.1);
      }
    }
}

TEST(Choosing, IncompleteFactorsComeNextAndLastForTheNextMatrix) {
  for (const double below : {1.0, 1.3})
    for (const std::string &options : solvers) {
      const OwnedMat matrix = chain_matrix(below, 1);
      Solver solver(matrix, options + (options != solvers[2] ? "" : below == 1 ? "cg" : "gmres -ksp_pc_side right"));
      EXPECT_TRUE(converged(solver.solve(noise_for(matrix)), 2e-8));
      EXPECT_TRUE(solver.system().plan().has(Remedy::plain_factors));
      SRJ_CALL(MatScale(matrix, 3));
      const Outcome next = solver.solve(noise_for(matrix));
      EXPECT_TRUE(converged(next, 2e-8));
      EXPECT_LE(next.sweeps, 25);
      EXPECT_FALSE(solver.system().plan().has(Remedy::multigrid));
    }
}

TEST(Choosing, SlowStepsGiveWayToMultigridEarly) {
  const OwnedMat matrix = normalised_graph(150).matrix();
  Solver solver(matrix), at_once(matrix, "-ksp_srj_coarse always");
  const Outcome outcome = solver.solve(smooth_source(matrix));
  EXPECT_TRUE(converged(outcome));
  EXPECT_LE(outcome.sweeps, at_once.solve(smooth_source(matrix)).sweeps + 40);
  EXPECT_EQ(solver.system().plan().verdicts.at(0).finding, Finding::many_steps);
  EXPECT_TRUE(solver.system().plan().has(Remedy::multigrid));
}

TEST(Choosing, APcWithFewSweepsIsLinearAndHasItsTranspose) {
  for (const OwnedMat &matrix : {mass_matrix(0.02), chain_matrix(1.3, 1)}) {
    const Solver solver(matrix, "-ksp_type gmres -pc_type srj");
    const OwnedVec u = noise_for(matrix, 1), v = noise_for(matrix, 2), image = applied(solver.pc(), u);
    EXPECT_NEAR(real_dot(image, v), real_dot(u, applied(solver.pc(), v, true)), 1e-12 * norm(image) * norm(v));
    EXPECT_FALSE(solver.system().plan().has(Remedy::multigrid));
  }
}

TEST(Choosing, TheLevelsPcCanBeNamed) {
  for (const OwnedMat &matrix : {triangle_matrix(60), flow_matrix(60, 100), grid_problems()[3].matrix({50, 45, 1}),
                                 contact(20, 1e3).matrix(Shares::with_empty_ranks)})
    for (const auto &[name, type] : {std::pair{"ilu", PCILU}, {"sor", PCSOR}}) {
      Solver solver(matrix, text("-ksp_srj_coarse always -ksp_srj_grid_pc ", name));
      EXPECT_TRUE(converged(solver.solve(smooth_source(matrix)))) << name;
      EXPECT_STREQ(solver.system().multigrid().hierarchy().levels()[0].smoother.pc_type, type);
    }
}

TEST(Choosing, RowsWithEqualColumnsAreSweptTogether) {
  Discretization system{2 * 50 * 50, {}, 1};
  for (const auto &[row, column, value] : laplacian(50))
    for (const int i : {0, 1})
      for (const int j : {0, 1}) system.entries.push_back({2 * row + i, 2 * column + j, value * (i == j ? 1 : 0.6)});
  const OwnedMat matrix = assemble(system.size, system.entries);
  Solver solver(matrix, "-ksp_srj_coarse always -ksp_srj_coarsening aggregates");
  EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
  EXPECT_TRUE(solver.system().multigrid().hierarchy().levels()[0].smoother.joins_points);
}

TEST(Choosing, IluAloneIsTheLastResortForANonsymmetricMatrix) {
  // Unknowns of random signs hide the smooth modes from the levels, and make no difference to ILU.
  const Discretization flow = with_vortex(finite_volumes(150, [](double, double) { return 1; }), 75, 75, 200, 1);
  const auto sign = [](PetscInt row) { return hashed({static_cast<int>(row), 0, 0}) < 0.5 ? -1 : 1; };
  const OwnedMat matrix = assemble(
      flow.size, scaled(flow.entries, [&](PetscInt row, PetscInt column) { return sign(row) * sign(column); }));
  Solver solver(matrix, "-ksp_max_it 100000");
  EXPECT_TRUE(converged(solver.solve(noise_for(matrix))));
  EXPECT_TRUE(solver.system().plan().has(Remedy::ilu_alone));
}

TEST(Verdicts, AStepThatGainsLessForItsWorkIsTakenBackForGood) {
  const Choices all{false, true, true, false}, none{false, false, true, false};
  const Verdict up = judge(Plan{}, MultigridWork{100, 1e-6, true, false, false, 400}, all);
  ASSERT_EQ(up.remedy, Remedy::smoothed_aggregates);
  const Plan plan = after({}, up);
  EXPECT_EQ(judge(plan, MultigridWork{20, 1e-6, true, false, true, 300}, none).remedy, Remedy::none);
  const Verdict down = judge(plan, MultigridWork{90, 1e-6, true, false, true, 900}, none);
  ASSERT_EQ(down.remedy, Remedy::step_back);
  EXPECT_EQ(parameters_for(plan, {}).coarsening, CoarseningChoice::smoothed);
  EXPECT_EQ(parameters_for(after(plan, down), {}).coarsening, CoarseningChoice::automatic);
  EXPECT_TRUE(after(plan, down).has_tried(Remedy::smoothed_aggregates));
  EXPECT_EQ(after(plan, down).earlier_work_for_digit(), 0);
}

}  // namespace
}  // namespace srj::test
