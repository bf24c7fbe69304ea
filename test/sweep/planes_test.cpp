// Stars on planes: the read, every stage against the plain operator, and where other levels take over.
#include "coarse/planes/star_reading.hpp"
#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/hierarchies.hpp"
#include "support/plain_stages.hpp"
#include "support/solver.hpp"
#include "support/text.hpp"

namespace srj::test {
namespace {

// With some points that only hold a value, whose columns are not cleared.
StencilRule drawn_star(const GridSpec &spec, bool is_symmetric, bool has_fixed_points) {
  const auto coupling = [=](Point at, Point offset) {
    for (int axis = 0; axis < 3; axis++) {
      if (!spec.periodic[axis] && offset[axis] != 0 &&
          (at[axis] + offset[axis] < 0 || at[axis] + offset[axis] >= spec.size[axis]))
        return 0.0;
      if (is_symmetric && offset[axis] < 0)
        at[axis] = (at[axis] + spec.size[axis] - 1) % spec.size[axis], offset[axis] = 1;
    }
    return 1 + hashed(at, offset) / 4;
  };
  return [=](const Point &at, const Point &offset) {
    if (has_fixed_points && (at[0] == 0 || hashed(at) < 0.02)) return offset == Point{} ? 3.0 : 0.0;
    if (offset != Point{}) return -coupling(at, offset);
    double diagonal = 1e-3 * hashed(at);
    for (int side = 0; side < 2 * spec.dimensions(); side++) diagonal += coupling(at, step_towards(side));
    return diagonal;
  };
}

// Odd sizes, periodic sides, and ranks that are thinner than the halo.
template <class Check>
void for_each_star(Check check) {
  const int ranks = size_of(PETSC_COMM_WORLD), any = PETSC_DECIDE;
  int count = 0;
  for (const GridSpec &spec : {GridSpec{{1237, 1, 1}}, GridSpec{{901, 1, 1}, 1, false, {true}}, GridSpec{{67, 45, 1}},
                               GridSpec{{131, 3 * ranks + 6, 1}, 1, false, {}, {1, ranks, any}},
                               GridSpec{{51, 38, 1}, 1, false, {true, true}, {ranks, 1, any}}, GridSpec{{35, 13, 17}},
                               GridSpec{{47, 24, 3 * ranks + 3}, 1, false, {}, {1, 1, ranks}},
                               GridSpec{{53, 21, 30}, 1, false, {true, false, true}}})
    for (const bool is_symmetric : {true, false}) {
      // The ends of such a chain pass for constraints.
      if (!is_symmetric && spec.dimensions() == 1 && !spec.periodic[0]) continue;
      SCOPED_TRACE(text(spec.size[0], " x ", spec.size[1], " x ", spec.size[2], is_symmetric ? "" : ", not symmetric"));
      const StencilRule rule = drawn_star(spec, is_symmetric, ++count % 3 == 0 && !spec.periodic[0]);
      check(count % 4 == 1 && spec.periodic == std::array<bool, 3>{} ? plain_grid_matrix(spec, rule)
                                                                     : grid_matrix(spec, rule),
            is_symmetric);
    }
}

TEST(Stars, OneReadGivesTheMatrixAndItsSummary) {
  for_each_star([](Mat matrix, bool is_symmetric) {
    const AijRows rows(matrix);
    const std::optional<Star> star = read_star(*grid_of(matrix, nullptr, rows), rows, nullptr);
    ASSERT_TRUE(star);
    EXPECT_EQ(star->planes->is_symmetric, is_symmetric);
    EXPECT_EQ(star->asymmetry.is_negligible(), is_symmetric);
    const RowSummary plain = summarize(rows, nullptr);
    EXPECT_EQ(star->summary.dirichlet_rows, plain.dirichlet_rows);
    EXPECT_NEAR(star->summary.gershgorin, plain.gershgorin, 1e-6);
    EXPECT_NEAR(star->summary.largest_diagonal / plain.largest_diagonal, 1, 1e-6);
    double worst = 0;
    for (int row = 0; row < rows.count; row++)
      worst =
          std::max(worst, std::abs(real_part(star->summary.inverse_diagonal[row] / plain.inverse_diagonal[row]) - 1));
    EXPECT_LT(worst, 1e-6);
    const OwnedVec x = noise_for(matrix);
    for (const int row : plain.dirichlet_rows) WriteArray(x).data()[row] = 0;
    EXPECT_LT(distance(product(matrix_of(*star->planes), x), product(matrix, x)), 1e-6);
  });
}

TEST(Stars, OneEntryThatDoesNotFitIsNoticed) {
  const auto planes_with = [](PetscInt offset, double change) {
    Discretization system = finite_volumes(40, gentle);
    const PetscInt row = 20 * 40 + 13;
    system.entries.push_back({row, row + offset, change});
    system.entries.push_back({row, row, std::isfinite(change) && offset != 0 ? std::abs(change) : 0});
    const OwnedMat matrix = system.matrix();
    const AijRows rows(matrix);
    const std::optional<Star> star = read_star(*grid_of(matrix, nullptr, rows), rows, nullptr);
    return star ? star->planes : nullptr;
  };
  EXPECT_TRUE(planes_with(0, 0)->is_symmetric);
  for (const PetscInt offset : {-40, -1, 1, 40}) EXPECT_FALSE(planes_with(offset, -1e-4)->is_symmetric);
  for (const auto &[offset, change] :
       {std::pair<PetscInt, double>{41, -1e-3}, {2, -1e-3}, {160, -1e-3}, {1, 50}, {0, -0.5}, {1, NAN}, {0, HUGE_VAL}})
    EXPECT_FALSE(planes_with(offset, change)) << offset << ", " << change;
}

TEST(Stars, EveryStageIsThatOfThePlainOperator) {
  for_each_star([](Mat matrix, bool) { expect_plain_stages(matrix, CoarseningChoice::automatic, {false, true}); });
}

TEST(Stars, AreSolvedFromAGuessAndTransposed) {
  for_each_star([](Mat matrix, bool is_symmetric) {
    for (const std::string options :
         {"-ksp_srj_coarse always", "-ksp_type gmres -ksp_pc_side right -pc_type srj -pc_srj_coarse always"})
      for (const bool transposed : {false, true}) {
        if (transposed && options.size() > 30) continue;
        Solver solver(matrix, options);
        const Outcome outcome = solver.solve(smooth_source(matrix), noise_for(matrix), transposed);
        EXPECT_TRUE(converged(outcome, 2e-8));
        EXPECT_TRUE(solver.system().multigrid().hierarchy().levels()[0].planes);
        EXPECT_LE(outcome.sweeps, is_symmetric ? 150 : 1000);
      }
  });
}

TEST(Stars, RegularBoxesGiveWayAtThinWallsAndStretchedCells) {
  const auto wall = [](const Place &at, int axis) {
    return axis == 0 && at[1] < 0.9 && static_cast<int>(std::lround(at[0] * 120)) % 14 == 1 ? 1e-7 : 1;
  };
  const auto stretched = [](const Place &at, int axis) { return (axis == 0) == (at[0] < 0.5) ? 1e3 : 1; };
  for (const Conductance &conductance : {Conductance(wall), Conductance(stretched)}) {
    const OwnedMat matrix = conduction_matrix({{120, 110, 1}}, conductance, 2);
    Solver solver(matrix, "-ksp_srj_coarse always");
    EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
    EXPECT_EQ(solver.system().multigrid().hierarchy().coarsening(), CoarseningChoice::boxes);
    EXPECT_TRUE(solver.system().plan().verdicts.empty());
    EXPECT_LE(solver.multigrid_cycles(), 12);
  }
}

// The stretched cells are too few to be counted, and have many slow modes.
TEST(Stars, TheMeasuredRateHasTheLastWord) {
  const auto patch = [](const Place &at, int axis) {
    const Point cell{static_cast<int>(at[0] * 160), static_cast<int>(at[1] * 160), 0};
    const bool is_in_patch = hashed({cell[0] / 6, cell[1] / 6, 0}) < 0.015;
    return axis == 1 && is_in_patch ? 1 + 2e3 * hashed({cell[0], cell[1] / 6, 1}) : 1;
  };
  const OwnedMat matrix = conduction_matrix({{160, 160, 1}}, patch, 1);
  const OwnedVec b = smooth_source(matrix);
  for (const std::string options : {"", "-ksp_type cg -pc_type srj"}) {
    Solver solver(matrix, options), regular(matrix, options + " -ksp_srj_coarsening planes -pc_srj_coarsening planes");
    for (int solve = 0; solve < 3; solve++) EXPECT_TRUE(converged(solver.solve(b), 2e-8));
    EXPECT_TRUE(solver.system().plan().has(Remedy::cut_boxes));
    const Outcome slow = regular.solve(b);
    EXPECT_TRUE(converged(slow, 2e-8));
    EXPECT_LT(2 * solver.solve(b).sweeps, slow.sweeps);
  }
}

}  // namespace
}  // namespace srj::test
