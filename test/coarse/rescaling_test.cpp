// Coarse grids that follow a changed matrix, against fresh ones.
#include <cmath>

#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/hierarchies.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

constexpr int side = 130;

Coefficient wavy(double contrast) {
  return [=](double x, double y) { return std::pow(contrast, std::sin(5 * x + 1) * std::cos(4 * y) / 2); };
}

TEST(Rescaling, AScaledMatrixGetsTheOperatorsOfAFreshHierarchy) {
  for (const CoarseningChoice choice : {CoarseningChoice::boxes, CoarseningChoice::aggregates}) {
    const OwnedMat matrix = finite_volumes(side, wavy(100)).matrix();
    Hierarchy kept = hierarchy_of(matrix, choice);
    SRJ_CALL(MatScale(matrix, 1024));
    ASSERT_EQ(kept.renew(RowSource(matrix, comm_of<Mat>(matrix)), Renewal::all_levels), 1);
    const Hierarchy fresh = hierarchy_of(matrix, choice);
    ASSERT_EQ(kept.levels().size(), fresh.levels().size());
    EXPECT_GT(fresh.levels().size(), 2U);
    for (std::size_t index = 1; index < fresh.levels().size(); index++) {
      const OwnedMat rescaled = mat_of(*kept.levels()[index].rows), plain = mat_of(*fresh.levels()[index].rows);
      const OwnedVec x = noise_for(plain);
      EXPECT_LT(distance(product(rescaled, x), product(plain, x)), 1e-10);
    }
  }
}

struct Change {
  Coefficient k;
  double anisotropy, mass;
  bool keeps_aggregates;
};

void expect_as_good_as_fresh(const std::string &options, bool is_floating, const std::vector<Change> &changes) {
  const OwnedMat matrix = finite_volumes(side, wavy(3), 1, is_floating).matrix();
  Solver kept(matrix, options);
  EXPECT_TRUE(converged(kept.solve(smooth_source(matrix))));
  for (const auto &[k, anisotropy, mass, keeps_aggregates] : changes) {
    SCOPED_TRACE(options + " " + std::to_string(k(0, 0)) + " " + std::to_string(mass));
    SRJ_CALL(MatCopy(finite_volumes(side, k, anisotropy, is_floating).matrix(), matrix, SAME_NONZERO_PATTERN));
    SRJ_CALL(MatShift(matrix, mass));
    const OwnedVec b = smooth_source(matrix);
    const int coarsenings = event_count("SRJCoarsen");
    const Outcome outcome = kept.solve(b);
    EXPECT_TRUE(converged(outcome));
    EXPECT_EQ(event_count("SRJCoarsen") == coarsenings, keeps_aggregates);
    EXPECT_LE(outcome.sweeps, Solver(matrix, options).solve(b).sweeps * 4 / 3);
  }
}

const std::vector<std::string> solvers{"-ksp_srj_coarse always -ksp_srj_coarsening boxes",
                                       "-ksp_srj_coarse always -ksp_srj_coarsening aggregates",
                                       "-ksp_type cg -pc_type srj -pc_srj_coarse always -pc_srj_coarsening boxes"};

TEST(Rescaling, KeepsTheEstimatedTopOnlyWhileSmallChangesHaveNotAddedUp) {
  const auto turned = [](int step) { return rotated_diffusion(70, 30 + 0.05 * step, 0.1).matrix(); };
  const OwnedMat matrix = turned(0);
  Solver kept(matrix, "-ksp_srj_coarse always -ksp_srj_coarsening aggregates");
  std::vector<double> tops;
  const int coarsenings = event_count("SRJCoarsen");
  for (int step = 0; step < 12; step++) {
    SRJ_CALL(MatCopy(turned(step), matrix, SAME_NONZERO_PATTERN));
    EXPECT_TRUE(converged(kept.solve(smooth_source(matrix))));
    tops.push_back(kept.system().multigrid().cycle().schedule().front().band.max);
  }
  EXPECT_EQ(event_count("SRJCoarsen"), coarsenings + 1);
  EXPECT_EQ(tops[1], tops[0]);
  EXPECT_NE(tops.back(), tops[0]);
}

TEST(Rescaling, FollowsSmoothCoefficientsAndMassTerms) {
  const auto huge = [](double x, double y) { return 1e30 * wavy(3)(x, y); };
  for (const std::string &options : solvers) {
    expect_as_good_as_fresh(options, false,
                            {{wavy(3.3), 1, 0, true},
                             {wavy(30), 1, 0, true},
                             {wavy(30), 1, 1e-2, true},
                             {wavy(3), 1, 1e-4, true},
                             {wavy(0.3), 1, 0, true},
                             {huge, 1, 0, true}});
    expect_as_good_as_fresh(options, true, {{wavy(30), 1, 0, true}, {wavy(1), 1, 0, true}});
  }
}

TEST(Rescaling, LeavesJumpsAndAnisotropyToFreshAggregates) {
  const auto speck = [](double x, double y) { return wavy(3)(x, y) * (std::hypot(x - 0.3, y - 0.3) < 0.01 ? 1e3 : 1); };
  for (const std::string &options : solvers)
    for (const Change &change : {Change{speck, 1, 0, false}, Change{wavy(3), 30, 0, false}})
      expect_as_good_as_fresh(options, false, {change});
}

TEST(Rescaling, AddsGridsOnceAMassTermNoLongerEndsTheHierarchy) {
  const OwnedMat matrix = finite_volumes(side, wavy(1)).matrix();
  SRJ_CALL(MatShift(matrix, 0.1));
  Hierarchy kept = hierarchy_of(matrix, CoarseningChoice::aggregates);
  EXPECT_FALSE(kept.levels().back().is_solved_directly);
  SRJ_CALL(MatShift(matrix, -0.099));
  EXPECT_EQ(kept.renew(RowSource(matrix, comm_of<Mat>(matrix)), Renewal::all_levels), HUGE_VAL);
}

}  // namespace
}  // namespace srj::test
