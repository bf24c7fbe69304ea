// The sums between boxes, which mostly come in runs, are those of PᵀAP.
#include "coarse/aggregation/galerkin_sums.hpp"

#include <map>

#include "support/grid_problems.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

struct PlainSums {
  std::map<PetscInt, double> row;
  std::array<double, 3> links_inside{};
  double magnitude = 0;
};

std::vector<PlainSums> plain_sums(const LevelOperator &op, const Aggregates &aggregates,
                                  const Coordinates *coordinates) {
  const Rows &rows = op.rows;
  const PetscInt first = first_of_each_rank(rows.comm, aggregates.count)[rank_in(rows.comm)];
  std::vector<PetscInt> column_of(rows.count + rows.ghost_count);
  for (PetscInt point = 0; point < rows.count; point++)
    column_of[point] = aggregates.of_point[point] < aggregates.count ? first + aggregates.of_point[point] : -1;
  op.ghosts.update(column_of.data(), column_of.data() + rows.count);
  std::vector<PlainSums> sums(aggregates.count + 1);
  for (PetscInt point = 0; point < rows.count; point++)
    rows.for_each_entry(point, [&](PetscInt column, double entry) {
      PlainSums &sum = sums[aggregates.of_point[point]];
      const double value = op.scale(point) * entry;
      sum.magnitude += std::abs(value);
      if (column_of[column] >= 0) sum.row[column_of[column]] += value;
      for (int axis = 0; axis < 3 && column_of[column] == column_of[point]; axis++)
        if (coordinate(coordinates[column], axis) != coordinate(coordinates[point], axis))
          sum.links_inside[axis] -= value / 2;
    });
  sums.pop_back();
  return sums;
}

void expect_plain_sums(Mat matrix, bool scales_rows) {
  const AijRows rows(matrix);
  const Ghosts ghosts(rows);
  std::vector<double> factors(rows.count + 1);
  for (PetscInt row = 0; row < rows.count; row++) factors[row] = 1 + hashed({static_cast<int>(row), 0, 0});
  const double *scale = scales_rows ? factors.data() : nullptr;
  const RowSummary summary = summarize(rows, scale);
  const LevelOperator op{rows, ghosts, scale, summary, 0};
  const AlignedArray<Coordinates> coordinates = coordinates_on(*grid_of(matrix, nullptr, rows), rows, ghosts);
  const Aggregates aggregates = box_aggregates(op, coordinates.data(), box_shape_for(op, coordinates.data()));
  const GalerkinSums found = galerkin_sums(op, aggregates, coordinates.data());
  std::vector<PlainSums> expected = plain_sums(op, aggregates, coordinates.data());
  double worst = 0;
  for (int aggregate = 0; aggregate < aggregates.count; aggregate++) {
    PlainSums &rest = expected[aggregate];
    found.rows->for_each_entry(aggregate,
                               [&](PetscInt column, double value) { rest.row[found.rows->global(column)] -= value; });
    for (const auto &[column, value] : rest.row) worst = std::max(worst, std::abs(value) / rest.magnitude);
    worst =
        std::max(worst, std::abs(found.rows->own_entry(aggregate, aggregate) - found.interiors[aggregate].diagonal));
    for (int axis = 0; axis < 3; axis++)
      worst = std::max(worst,
                       std::abs(rest.links_inside[axis] - found.interiors[aggregate].couplings[axis]) / rest.magnitude);
  }
  EXPECT_GT(aggregates.count, 100);
  EXPECT_LT(worst, 1e-13);
}

TEST(GalerkinSumsOfBoxes, AreThePlainOnes) {
  for (const bool scales_rows : {false, true}) {
    for (const int problem : {0, 2, 3, 4, 5}) {
      SCOPED_TRACE(grid_problems()[problem].name);
      expect_plain_sums(grid_problems()[problem].matrix({130, 41, 1}), scales_rows);
      expect_plain_sums(grid_problems()[problem].matrix({70, 11, 10}, false), scales_rows);
    }
    expect_plain_sums(element_matrix(2, 90, 1), scales_rows);
    expect_plain_sums(flow_matrix(90, 100), scales_rows);
  }
}

}  // namespace
}  // namespace srj::test
