// What the coarse operators must be like.
#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/hierarchies.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

// Between the centres of two aggregates lie the resistor on their face, and half of those within each.
TEST(Levels, AChainOfResistorsAddsUpInSeries) {
  constexpr int points = 1200;
  const auto resistance = [](PetscInt after) { return std::exp(2 * std::sin(static_cast<double>(after) / 60)); };
  Discretization chain{points};
  for (int point = 0; point + 1 < points; point++) chain.add_link(point, point + 1, 1 / resistance(point));
  chain.entries.push_back({0, 0, 1});
  // One rank owns it all, so that no aggregate is cut short.
  const OwnedMat matrix = assemble(points, chain.entries, rank_in(PETSC_COMM_WORLD) == 0 ? points : 0);
  for (const CoarseningChoice choice : {CoarseningChoice::boxes, CoarseningChoice::aggregates}) {
    const Hierarchy hierarchy = hierarchy_of(matrix, choice);
    const Rows &coarse = *hierarchy.levels().at(1).rows;
    const int *aggregate = hierarchy.levels()[0].transfer->aggregate_of.data();
    std::vector<double> within(coarse.count + 1);
    for (int point = 0; coarse.count > 0 && point + 1 < points; point++)
      if (aggregate[point] == aggregate[point + 1]) within[aggregate[point]] += resistance(point);
    double faces = 0;
    for (int point = 10; coarse.count > 0 && point + 10 < points; point++) {
      const int left = aggregate[point], right = aggregate[point + 1];
      if (left == right) continue;
      const double series = resistance(point) + (within[left] + within[right]) / 2;
      EXPECT_NEAR(-coarse.own_entry(left, right) * series, 1, 0.05) << "at " << point;
      faces++;
    }
    EXPECT_GT(sum_over(PETSC_COMM_WORLD, faces), points / 5);
  }
}

TEST(Levels, InterpolatedConvectionStaysUpwind) {
  const OwnedMat matrix = flow_matrix(65, 1e4);
  const Hierarchy hierarchy = hierarchy_of(matrix, CoarseningChoice::linear);
  EXPECT_GT(hierarchy.levels().size(), 2U);
  for (const Level &level : hierarchy.levels()) EXPECT_LT(level.summary.gershgorin, 2.5);
  Solver solver(matrix, "-ksp_srj_coarsening linear -ksp_srj_coarse always");
  EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
  EXPECT_LE(solver.multigrid_cycles(), 25);
}

TEST(Levels, SmoothedAggregatesOfARandomGraphDoNotFillIn) {
  const OwnedMat matrix = network(20000, 1, 1, 4).matrix();
  const Hierarchy hierarchy = hierarchy_of(matrix, CoarseningChoice::smoothed);
  EXPECT_LT(hierarchy.levels().at(1).entries, 2 * hierarchy.levels()[0].entries);
}

}  // namespace
}  // namespace srj::test
