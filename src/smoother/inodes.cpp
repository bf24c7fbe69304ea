// A sweep solves for consecutive rows with the same columns together, as PETSc's SOR does. In a system that was given
// no block size, those are the unknowns of a point.
#include "coarse/block_factor.hpp"
#include "smoother/smoother.hpp"

namespace srj {

std::optional<Smoother> inode_smoother(const LevelOperator &op, bool) {
  if (op.block_size > 1) return std::nullopt;
  const Rows &rows = op.rows;
  const RowBlock &own = rows.own;
  const auto follows_alike = [&](PetscInt row) {
    return row > 0 && std::equal(own.columns + own.begin(row - 1), own.columns + own.begin(row),
                                 own.columns + own.begin(row), own.columns + own.end(row));
  };
  // Points of two unknowns make half of the rows so. A few such rows would not repay the second stage of each sweep.
  double surplus = 0;
  for_each_sampled_row(rows, [&](PetscInt row) { surplus += follows_alike(row) ? 2 : -1; });
  if (sum_over(rows.comm, surplus) <= 0) return std::nullopt;
  const auto points = std::make_shared<Aggregates>(Aggregates{0, AlignedArray<int>(rows.count), {}});
  for (PetscInt row = 0, first = 0; row < rows.count; row++) {
    if (!follows_alike(row) || row - first == largest_cluster) first = row, points->count++;
    points->of_point[row] = points->count - 1;
  }
  return Smoother{" of point blocks", [=](const Rows &source, bool) { return block_factor(source, 1, points.get()); },
                  true};
}

}  // namespace srj
