#include "coarse/aggregation/aggregates.hpp"

#include <numeric>

#include "operator/redistribute.hpp"

namespace srj {
namespace {

// A coupling below this share of the strongest at either of its ends cuts a box.
constexpr double weak_coupling = 0.15;
// Couplings that differ by less are equally strong.
constexpr double equal_couplings = 0.999;

constexpr int no_parent = -1;

}  // namespace

BoxShape box_shape_for(const LevelOperator &op, const Coordinates *coordinates) {
  std::array<double, 3> strength{};
  for_each_sampled_row(op.rows, [&](PetscInt row) {
    op.rows.for_each_entry(row, [&](PetscInt column, double value) {
      for (int axis = 0; axis < 3; axis++)
        if (coordinate(coordinates[row], axis) != coordinate(coordinates[column], axis))
          strength[axis] -= value * op.summary.inverse_diagonal[row];
    });
  });
  reduce(op.rows.comm, strength.data(), strength.size(), MPI_SUM);
  return box_shape_for(strength);
}

BoxShape box_shape_for(const std::array<double, 3> &strength) {
  BoxShape shape;
  const auto strongest = static_cast<int>(std::max_element(strength.begin(), strength.end()) - strength.begin());
  double others = 0;
  for (int axis = 0; axis < 3; axis++) {
    if (strength[axis] >= weak_axis * strength[strongest]) shape.double_along(axis);
    if (axis != strongest) others = std::max(others, strength[axis]);
  }
  if (others < very_weak_axis * strength[strongest]) shape.double_along(strongest);
  return shape;
}

Aggregates box_aggregates(const LevelOperator &op, const Coordinates *coordinates, BoxShape shape) {
  const RowBlock own = op.rows.own;
  const int points = static_cast<int>(op.rows.count);
  const float *strongest = op.summary.strongest.data();
  const double *inverse_diagonal = op.summary.inverse_diagonal.data();
  Aggregates result;
  result.of_point = AlignedArray<int>(points);
  int *parent = result.of_point.data();
  const AlignedArray<bool> has_company(points);

  for (int point = 0; point < points; point++) {
    op.rows.prefetch_after(point);
    int root = parent[point] = strongest[point] > 0 ? point : no_parent;
    if (root == no_parent) continue;
    const double inverse = inverse_diagonal[point];
    const Coordinates here = coordinates[point];
    for (PetscInt k = own.starts[point], end = own.starts[point + 1]; k < end && own.columns[k] < point; k++) {
      const int other = static_cast<int>(own.columns[k]);
      if (!shape.holds_both(here, coordinates[other]) || parent[other] == root || parent[other] == no_parent) continue;
      const double coupling = -own.values[k];
      const double seen_from_other = op.row_scale ? coupling * op.row_scale[point] / op.row_scale[other] : coupling;
      if (coupling * inverse < weak_coupling * strongest[point] ||
          seen_from_other * inverse_diagonal[other] < weak_coupling * strongest[other])
        continue;
      const int other_root = root_of(parent, other);
      parent[std::max(root, other_root)] = std::min(root, other_root);
      root = parent[point] = std::min(root, other_root);
      has_company[root] = has_company[point] = true;
    }
  }

  // A point left alone joins its strongest neighbour, which gets its number later if it comes later.
  std::vector<std::pair<int, int>> guests;
  result.roots = AlignedArray<int>(points);
  for (int point = 0; point < points; point++) {
    int host = no_parent;
    if (parent[point] == point && !has_company[point])
      for (PetscInt k = own.begin(point); k < own.end(point); k++)
        if (has_company[own.columns[k]] &&
            -own.values[k] * inverse_diagonal[point] >= equal_couplings * strongest[point])
          host = static_cast<int>(own.columns[k]);
    if (host != no_parent) {
      guests.emplace_back(point, host);
    } else if (parent[point] == point) {
      result.roots[result.count] = point;
      result.of_point[point] = result.count++;
    } else if (parent[point] != no_parent) {
      result.of_point[point] = result.of_point[parent[point]];
    }
  }
  for (const auto &[guest, host] : guests) result.of_point[guest] = result.of_point[host];
  std::replace(parent, parent + points, no_parent, result.count);
  return result;
}

std::unique_ptr<BuiltRows> diffusion_of(const LevelOperator &op) {
  // This share of the convection counts too, so that there are couplings even with no diffusion.
  constexpr double convection_share = 0.01;
  Rows own = op.rows;
  own.comm = PETSC_COMM_SELF;
  own.first_rows = {0, own.count};
  own.first_row = own.ghost_count = 0;
  const std::unique_ptr<BuiltRows> mirrored = transposed(own, op.row_scale);
  auto result = std::make_unique<BuiltRows>(own.comm, own.first_rows, 2 * own.entries());
  for (PetscInt row = 0; row < own.count; row++, result->end_row()) {
    PetscInt ahead = own.own.begin(row), back = mirrored->own.begin(row);
    const auto column_at = [&](const RowBlock &block, PetscInt k) {
      return k < block.end(row) ? block.columns[k] : own.count;
    };
    while (true) {
      const PetscInt column = std::min(column_at(own.own, ahead), column_at(mirrored->own, back));
      if (column == own.count) break;
      const double there = column == column_at(own.own, ahead) ? op.scale(row) * own.own.values[ahead++] : 0;
      const double here = column == column_at(mirrored->own, back) ? mirrored->own.values[back++] : 0;
      const bool is_coupling = op.summary.strongest[row] > 0 && op.summary.strongest[column] > 0;
      result->add(column, is_coupling
                              ? std::min(0.0, std::max(there, here)) + convection_share * std::min({there, here, 0.0})
                              : 0);
    }
  }
  result->finish();
  for (PetscInt row = 0; row < own.count; row++)
    result->change_couplings(row, 0, [](PetscInt, double value) { return value; });
  return result;
}

Members::Members(const Aggregates &aggregates, int count) : starts(aggregates.count + 3), points(count) {
  for (int point = 0; point < count; point++) starts[aggregates.of_point[point] + 2]++;
  std::partial_sum(starts.data(), starts.data() + aggregates.count + 2, starts.data());
  for (int point = 0; point < count; point++) points[starts[aggregates.of_point[point] + 1]++] = point;
}

std::vector<PetscInt> first_of_each_rank(MPI_Comm comm, PetscInt count) {
  std::vector<PetscInt> first(size_of(comm) + 1);
  SRJ_CALL_MPI(MPI_Allgather(&count, 1, MPIU_INT, first.data() + 1, 1, MPIU_INT, comm));
  std::partial_sum(first.begin(), first.end(), first.begin());
  return first;
}

}  // namespace srj
