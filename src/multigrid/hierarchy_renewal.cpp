// How a hierarchy follows a changed matrix.
#include "coarse/methods/next_level.hpp"
#include "multigrid/hierarchy.hpp"

namespace srj {
namespace {

// Rescaling needs a smooth change: between coupled aggregates its factors differ by less than this.
constexpr double roughest_change = 2;

bool has_moved(const Rows &rows, PetscInt row, double diagonal, const RowSummary &first) {
  const double ratio = diagonal * first.inverse_diagonal[row];
  return !(ratio < largest_drift && ratio > 1 / largest_drift) && rows.is_coupled(row);
}

}  // namespace

// A sample can tell that the matrix is new, though not that it is the same.
Renewal Hierarchy::renewal_for(const RowSource &source) const {
  const Level &fine = levels_.front();
  // Levels on planes take hardly longer to build than to compare.
  if (fine.transfer->on_grid || source.rows()->first_rows != layout_ || source.block_size() != fine.block_size ||
      !(source.types() == prepared_.source().types()))
    return Renewal::none;
  if (!prepared_.has_users_rows()) return shapes_ ? Renewal::all_levels : Renewal::fine_level;
  const std::shared_ptr<const Rows> rows = source.rows();
  // Rescaling sums costs little more than leaving them.
  if (!shapes_ || fine.transfer->interpolation) {
    const RowSummary &first = first_summary_ ? *first_summary_ : fine.summary;
    bool is_new = false;
    for_each_sampled_row(*rows,
                         [&](PetscInt row) { is_new |= has_moved(*rows, row, rows->own_entry(row, row), first); });
    if (!on_any_rank(rows->comm, is_new)) return Renewal::fine_level;
  }
  return shapes_ && shapes_->are_kept_by(*rows) ? Renewal::all_levels : Renewal::none;
}

double Hierarchy::renew(RowSource source, Renewal renewal) {
  Level &fine = levels_.front();
  fine.summary.slices.reset();
  if (!first_summary_) first_summary_ = std::move(fine.summary);
  const bool was_symmetric = is_symmetric();
  prepared_.renew(std::move(source), slice_lanes_);
  const std::shared_ptr<const Rows> rows = prepared_.rows();
  RowSummary &summary = fine.summary;
  const RowSummary &first = *first_summary_;
  summary.strongest = {};
  const bool has_same_ghosts = std::equal(ghost_columns_.begin(), ghost_columns_.end(), rows->ghost_columns,
                                          rows->ghost_columns + rows->ghost_count);
  if (on_any_rank(rows->comm, !has_same_ghosts || was_symmetric != is_symmetric() || summary.has_zero_diagonal ||
                                  summary.has_negative_diagonal || summary.dirichlet_rows != first.dirichlet_rows ||
                                  !(summary.gershgorin < largest_drift * first.gershgorin)))
    return HUGE_VAL;
  if (renewal == Renewal::all_levels)
    return shapes_->are_kept_by(*rows) ? renew_coarse_levels(*std::exchange(first_summary_, std::nullopt)) : HUGE_VAL;
  bool is_new = summary.has_row_sums != first.has_row_sums;
  for (PetscInt row = 0; row < rows->count && !is_new; row++)
    is_new = has_moved(*rows, row, 1 / summary.inverse_diagonal[row], first);
  return on_any_rank(rows->comm, is_new) ? HUGE_VAL : 1;
}

double Hierarchy::renew_coarse_levels(RowSummary old) {
  AlignedArray<double> sizes;
  double drift = 1;
  for (auto level = levels_.begin(), next = level + 1; next != levels_.end(); level = next++) {
    const std::shared_ptr<const Rows> rows = rows_of(*level);
    if (level->transfer->interpolation) {
      const double ratio = renew_product(operator_of(*level, *rows), *level->transfer, *next->rows);
      // The last level has no aggregates that its couplings could have shaped.
      if (next->transfer) drift = std::max(drift, ratio);
      ground_floating_pieces(*level, *level->transfer, *next->rows, next->block_size, sizes);
    } else {
      const double roughness =
          rescale_sums(operator_of(*level, *rows), old, *level->transfer, *next->rows, *next->ghosts);
      // A smooth change is sure to look rough on the last levels.
      if (level == levels_.begin() && !(roughness < roughest_change)) return HUGE_VAL;
    }
    old = std::exchange(next->summary, summarize(*next->rows, nullptr, next->block_size, slice_lanes_));
    if (!is_symmetric()) next->convection = asymmetry_of(next->op(*next->rows), next->block_size).largest;
    next->summary.strongest = {};
    if (next->summary.has_zero_diagonal || next->summary.has_negative_diagonal) return HUGE_VAL;
  }
  Level &last = levels_.back();
  if (last.is_solved_directly) solve_directly(last, sizes.size() > 0 ? sizes.data() : nullptr);
  // With less of a mass term, more levels may be needed.
  return last.is_solved_directly || last.summary.least_dominance > well_conditioned / largest_drift
             ? max_over(prepared_.comm(), drift)
             : HUGE_VAL;
}

}  // namespace srj
