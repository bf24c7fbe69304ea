#include "coarse/aggregation/rescaling.hpp"

#include "coarse/aggregation/series.hpp"

namespace srj {
namespace {

// Of its diagonal, a row's entries may move by this much in all. An anisotropy of 2 would move them by a third.
constexpr double largest_change_of_shape = 0.3;
// A wall's row sum was divided by the length of its path, which is at most this.
constexpr double longest_wall_path = longest_path * BoxShape::most_points;

// Over an aggregate's rows. Doubles only, so that one exchange takes them to its owner.
struct AggregateTotals {
  double diagonal, row_sum, old_diagonal, old_row_sum;
};
constexpr int totals_width = sizeof(AggregateTotals) / sizeof(double);

// As in the Galerkin sums, a coupling to a point in no aggregate is a wall.
AlignedArray<AggregateTotals> totals_of(const LevelOperator &op, const RowSummary &old_summary, Transfer &transfer) {
  const Rows &rows = op.rows;
  const int *aggregate_of = transfer.aggregate_of.data(), none = transfer.coarse_values;
  const AlignedArray<float> is_member(rows.count + rows.ghost_count);
  for (PetscInt row = 0; row < rows.count; row++) is_member[row] = aggregate_of[row] != none ? 1 : 0;
  op.ghosts.update(is_member.data(), is_member.data() + rows.count);

  AlignedArray<AggregateTotals> totals(none);
  for (PetscInt row = 0; row < rows.count; row++) {
    if (aggregate_of[row] == none) continue;
    rows.prefetch_after(row);
    double sum = 0;
    rows.for_each_entry(row, [&](PetscInt column, double value) { sum += value * is_member[column]; });
    AggregateTotals &total = totals[aggregate_of[row]];
    const double diagonal = op.diagonal(row), row_sum = op.scale(row) * sum;
    total.diagonal += diagonal;
    total.old_diagonal += op.scale(row) / old_summary.inverse_diagonal[row];
    total.row_sum += std::abs(row_sum) > negligible_row_sum * diagonal ? row_sum : 0;
  }
  for (int k = 0; k < none; k++) totals[k].old_row_sum = std::exchange(transfer.row_sums[k], totals[k].row_sum);
  return totals;
}

}  // namespace

RowShapes::RowShapes(const Rows &rows) {
  for_each_sampled_row(rows, [&](PetscInt row) {
    const double diagonal = rows.own_entry(row, row);
    rows.for_each_entry(row, [&](PetscInt column, double value) {
      columns_.push_back(rows.global(column));
      shares_.push_back(diagonal == 0 ? 0 : static_cast<float>(value / diagonal));
    });
    ends_.push_back(shares_.size());
  });
}

bool RowShapes::are_kept_by(const Rows &rows) const {
  const RowShapes other(rows);
  bool differs = ends_ != other.ends_ || columns_ != other.columns_;
  for (std::size_t row = 0, k = 0; row < ends_.size() && !differs; row++) {
    double change = 0;
    for (; k < ends_[row]; k++) change += std::abs(shares_[k] - other.shares_[k]);
    differs = !(change < largest_change_of_shape);
  }
  return !on_any_rank(rows.comm, differs);
}

double rescale_sums(const LevelOperator &op, const RowSummary &old_summary, Transfer &transfer, BuiltRows &coarse,
                    const Ghosts &coarse_ghosts) {
  AlignedArray<AggregateTotals> totals = totals_of(op, old_summary, transfer);
  if (transfer.owners) {
    const AlignedArray<AggregateTotals> own = std::exchange(totals, AlignedArray<AggregateTotals>(coarse.count));
    transfer.owners->add_to_owners(reinterpret_cast<const double *>(own.data()),
                                   reinterpret_cast<double *>(totals.data()), totals_width);
  }
  const AlignedArray<double> roots(coarse.count + coarse.ghost_count);  // of the factors
  for (PetscInt row = 0; row < coarse.count; row++) {
    const auto [diagonal, row_sum, old_diagonal, old_row_sum] = totals[row];
    const double factor = (diagonal - row_sum) / (old_diagonal - old_row_sum);
    roots[row] = std::sqrt(factor > 0 && std::isfinite(factor) ? factor : diagonal / old_diagonal);
  }
  coarse_ghosts.update(roots.data(), roots.data() + coarse.count);

  double roughness = 1;
  for (PetscInt row = 0; row < coarse.count; row++) {
    double share = 1;
    if (totals[row].old_row_sum > 0) {
      double sum = 0;
      coarse.for_each_entry(row, [&](PetscInt, double value) { sum += value; });
      share = std::clamp(sum / totals[row].old_row_sum, 1 / longest_wall_path, 1.0);
    }
    double largest = 0;
    coarse.change_couplings(row, share * std::max(totals[row].row_sum, 0.0), [&](PetscInt column, double value) {
      largest = std::max(largest, roots[column]);
      return value * (roots[row] * roots[column]);
    });
    roughness = std::max(roughness, largest / roots[row]);
  }
  return max_over(coarse.comm, roughness * roughness);
}

}  // namespace srj
