// Stars on planes: the read, every stage against the plain operator, and where other levels take over.
#include "coarse/planes/regular_boxes.hpp"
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

std::shared_ptr<StarPlanes> planes_of(Mat matrix) {
  const AijRows rows(matrix);
  const std::optional<Star> star = read_star(*grid_of(matrix, nullptr, rows), rows, nullptr);
  return star ? star->planes : nullptr;
}

TEST(Stars, OneEntryThatDoesNotFitIsNoticed) {
  const auto planes_with = [](PetscInt offset, double change) {
    Discretization system = finite_volumes(40, gentle);
    const PetscInt row = 20 * 40 + 13;
    system.entries.push_back({row, row + offset, change});
    system.entries.push_back({row, row, std::isfinite(change) && offset != 0 ? std::abs(change) : 0});
    return planes_of(system.matrix());
  };
  EXPECT_TRUE(planes_with(0, 0)->is_symmetric);
  for (const PetscInt offset : {-40, -1, 1, 40}) EXPECT_FALSE(planes_with(offset, -1e-4)->is_symmetric);
  for (const auto &[offset, change] :
       {std::pair<PetscInt, double>{41, -1e-3}, {2, -1e-3}, {160, -1e-3}, {1, 50}, {0, -0.5}, {1, NAN}, {0, HUGE_VAL}})
    EXPECT_FALSE(planes_with(offset, change)) << offset << ", " << change;
}

// Lines repeat within a layer, and some hold Dirichlet rows. `blur` makes each line differ a little from all others.
StencilRule layered_star(double blur) {
  return [=](const Point &at, const Point &offset) {
    const auto is_fixed = [](const Point &point) { return point[0] == 11 && point[1] / 7 == 2; };
    const auto coupling = [&](const Point &step) {
      const Point other{at[0] + step[0], at[1] + step[1], at[2] + step[2]}, low = std::min(at, other);
      return (1 + hashed({low[0], low[1] / 7, low[2] / 4})) * (1 + blur * hashed(low));
    };
    const int steps = std::abs(offset[0]) + std::abs(offset[1]) + std::abs(offset[2]);
    if (is_fixed(at) || is_fixed({at[0] + offset[0], at[1] + offset[1], 0}) || steps > 1) return steps == 0 ? 3.0 : 0.0;
    if (steps == 1) return -coupling(offset);
    double diagonal = 0;
    for (int side = 0; side < 6; side++) diagonal += coupling(step_towards(side));
    return diagonal;
  };
}

TEST(Stars, RepeatedLinesGiveTheSamePlanesAndBoxes) {
  const int ranks = size_of(PETSC_COMM_WORLD);
  for (const GridSpec &spec : {GridSpec{{45, 40, 1}}, GridSpec{{33, 30, 6 * ranks}, 1, false, {}, {1, 1, ranks}},
                               GridSpec{{33, 30, 13}, 1, true}}) {
    const OwnedMat matrix = grid_matrix(spec, layered_star(0));
    const auto planes = planes_of(matrix), blurred = planes_of(grid_matrix(spec, layered_star(1e-5)));
    ASSERT_TRUE(planes && blurred);
    EXPECT_LT(planes->lines.bytes(), blurred->lines.bytes());
    const OwnedVec x = noise_for(matrix);
    for (const int row : summarize(AijRows(matrix), nullptr).dirichlet_rows) WriteArray(x).data()[row] = 0;
    EXPECT_LT(distance(product(matrix_of(*planes), x), product(matrix, x)), 1e-6);
    const OwnedMat coarse = matrix_of(*coarsen_by_regular_boxes(planes)->planes);
    const OwnedVec y = noise_for(coarse);
    EXPECT_LT(distance(product(coarse, y), product(matrix_of(*coarsen_by_regular_boxes(blurred)->planes), y)), 1e-4);
  }
}

TEST(Stars, AStoredZeroIsCheckedOnEveryLine) {
  const StencilRule star = layered_star(0);
  EXPECT_FALSE(planes_of(grid_matrix({{45, 60, 1}, 1, true}, [&](const Point &at, const Point &offset) {
    return at == Point{20, 11, 0} && offset == Point{1, 1, 0} ? -0.1 : star(at, offset);
  })));
}

// The last line of each plane has the columns of the line before it, which there lead to the next plane.
TEST(Stars, ACouplingAroundTheEndOfAPlaneIsNoticed) {
  constexpr PetscInt line = 32, plane = 12 * line, size = 16 * plane;
  Entries entries;
  for (PetscInt row = 0; row < size; row++) {
    entries.push_back({row, row, 7});
    for (const auto &[step, period] : {std::pair<PetscInt, PetscInt>{1, line}, {line, plane}, {plane, size}})
      if (row % period >= step) entries.insert(entries.end(), {{row, row - step, -1}, {row - step, row, -1}});
  }
  const OwnedMat star = assemble(size, entries);
  const std::optional<Grid> grid = grid_of(star, nullptr, AijRows(star));
  EXPECT_TRUE(read_star(*grid, AijRows(star), nullptr));
  for (PetscInt row = 2 * plane - line; row < 2 * plane; row++) entries.push_back({row, row + line, -1});
  EXPECT_FALSE(read_star(*grid, AijRows(assemble(size, entries)), nullptr));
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
