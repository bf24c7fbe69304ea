#include "coarse/hierarchy.hpp"

#include <cmath>

#include "coarse/clusters.hpp"
#include "coarse/gathering.hpp"
#include "coarse/interpolation/floating_pieces.hpp"
#include "coarse/preparation/row_scale.hpp"
#include "support/dense_inverse.hpp"

namespace srj {
namespace {

// Coarse levels that are wrong by this factor in places cost about a cycle, which is less than new ones.
constexpr double largest_drift = 1.3;
// Rescaling needs a smooth change: between linked aggregates its factors differ by less than this.
constexpr double roughest_change = 2;
// A level is inverted once that takes at most the first number of operations for each fine entry, within these sizes.
constexpr double inversion_work = 8, least_direct = 32, largest_direct = 160;
// A level that keeps more than this share of its unknowns is not worth its sweeps.
constexpr double slowest_coarsening = 0.9;
// A level whose Gershgorin discs stay this far from zero is solved by a few sweeps.
constexpr double well_conditioned = 0.1;
bool has_moved(const Rows &rows, PetscInt row, double diagonal, const RowSummary &first) {
  const double ratio = diagonal * real_part(first.inverse_diagonal[row]);
  return !(ratio < largest_drift && ratio > 1 / largest_drift) && rows.is_coupled(row);
}

}  // namespace

Hierarchy::Hierarchy(RowSource source, const RowSample &sample, MatNullSpace near_null_space, CoarseningChoice choice)
    : source_(std::move(source)), layout_(layout_of(source_.matrix())), coarsening_(choice) {
  if (!sample.grid && lacks_locality(*source_.rows())) {
    renumbering_.emplace(*source_.rows(), static_cast<int>(block_size_of(source_.matrix())));
    source_.replace_rows(renumbering_->applied_to(*source_.rows()));
  }
  prepare_fine_level();
  if (!defect_.empty()) return;
  const std::shared_ptr<const Rows> rows = source_.rows();
  Level &fine = levels_.front();
  if (choice == CoarseningChoice::automatic)
    coarsening_ = cheapest_coarsening(near_null_space, operator_of(fine, *rows), sample);
  LowModes modes = coarsening_ == CoarseningChoice::smoothed ? adapt_to_low_modes(*rows, near_null_space) : LowModes();
  const std::unique_ptr<Coarsening> coarsening =
      make_coarsening(coarsening_, operator_of(fine, *rows), sample, is_symmetric(), std::move(modes));
  AlignedArray<double> sizes;
  while (coarsen(*coarsening, sizes)) {
  }
  ghost_columns_.assign(rows->ghost_columns, rows->ghost_columns + rows->ghost_count);
  if (is_symmetric() && fine.transfer && !fine.transfer->interpolation) shapes_.emplace(*rows);
}

bool Hierarchy::equals_its_transpose() const {
  return is_symmetric() && !substitution_ && !row_scale() && !asymmetry_.has_links_to_fixed_rows;
}

bool Hierarchy::has_constant_null_vector() const {
  const Level &fine = levels_.front();
  return fine.block_size == 1 && !fine.summary.has_row_sums && !asymmetry_.has_links_to_fixed_rows;
}

LevelOperator Hierarchy::operator_of(const Level &level, const Rows &rows) const {
  return {rows, *level.ghosts, level.rows ? nullptr : row_scale(), level.summary, level.advection, level.block_size};
}

Level &Hierarchy::add_level(const Rows &rows, Ghosts ghosts, int block_size) {
  Level &level = levels_.emplace_back();
  level.ghosts = std::move(ghosts);
  level.block_size = block_size;
  level.unknowns = static_cast<double>(rows.global_count());
  level.entries = sum_over(rows.comm, static_cast<double>(rows.entries()));
  level.ranks = ranks_with_rows(rows.first_rows);
  return level;
}

void Hierarchy::read_fine_level() {
  const std::shared_ptr<const Rows> rows = source_.rows();
  Level &fine = levels_.front();
  fine.summary = summarize(*rows, row_scale(), fine.block_size);
  user_inverse_diagonal_ = AlignedArray<PetscScalar>(renumbering_ ? rows->count : 0);
  for (int row = 0; renumbering_ && row < rows->count; row++)
    user_inverse_diagonal_[user_rows()(row)] = fine.summary.inverse_diagonal[row];
  asymmetry_ = asymmetry_of(operator_of(fine, *rows));
  fine.advection = is_symmetric()         ? 0
                   : fine.block_size == 1 ? asymmetry_.largest
                                          : asymmetry_of(operator_of(fine, *rows), fine.block_size).largest;
}

// A matrix that is not symmetric may become so without its constraints, or with its rows scaled.
void Hierarchy::prepare_fine_level() {
  std::shared_ptr<const Rows> rows = source_.rows();
  Level &fine = add_level(*rows, Ghosts(*rows), static_cast<int>(block_size_of(source_.matrix())));
  read_fine_level();
  if (!std::isfinite(fine.summary.gershgorin)) defect_ = "an entry is not finite";
  if (defect_.empty() && !is_symmetric() && !renumbering_ &&
      !substitution_.emplace(*rows, fine.block_size).is_needed(*rows))
    substitution_.reset();
  if (substitution_) {
    source_.replace_rows(substitution_->applied_to(*rows));
    rows = source_.rows();
    fine.ghosts = Ghosts(*rows);
    read_fine_level();
  }
  if (fine.summary.has_zero_diagonal) defect_ = "the diagonal has a zero";
  if (!defect_.empty()) return;
  if (!is_symmetric())
    if (std::optional<AlignedArray<double>> scale = symmetrizing_scale(operator_of(fine, *rows));
        scale && asymmetry_of({*rows, *fine.ghosts, scale->data(), fine.summary, 0}).is_negligible())
      row_scale_ = std::move(*scale);
  if (!row_scale() && fine.summary.has_negative_diagonal) {
    row_scale_ = AlignedArray<double>(rows->count);
    for (PetscInt row = 0; row < rows->count; row++)
      row_scale_[row] = std::copysign(1.0, real_part(fine.summary.inverse_diagonal[row]));
  }
  if (row_scale()) read_fine_level();
}

// A nonsymmetric matrix has a second low mode, that of its transpose. With rows scaled by the ratio of the two, one
// mode serves both sides of the Galerkin product.
LowModes Hierarchy::adapt_to_low_modes(const Rows &rows, MatNullSpace near_null_space) {
  Level &fine = levels_.front();
  LowModes modes = low_modes_of(source_.matrix(), near_null_space, user_rows(), operator_of(fine, rows));
  if (modes.count > 1 || fine.block_size > 1) return modes;
  if (!is_symmetric()) {
    const LowModes left = low_mode_of_transpose(operator_of(fine, rows));
    AlignedArray<double> scale(rows.count);
    for (PetscInt row = 0; row < rows.count; row++)
      scale[row] = operator_of(fine, rows).scale(row) *
                   (modes.values[row] == 0 ? 1 : std::abs(left.values[row] / modes.values[row]));
    row_scale_ = std::move(scale);
    read_fine_level();
  }
  if (modes.is_rough) measure_links_by(modes.values.data(), rows, fine.summary);
  return modes;
}

// A sample can tell that the matrix is new, though not that it is the same.
bool Hierarchy::may_suit(const RowSource &source) const {
  const Level &fine = levels_.front();
  if (layout_of(source.matrix()) != layout_ || block_size_of(source.matrix()) != fine.block_size) return false;
  if (substitution_ || renumbering_) return true;
  const std::shared_ptr<const Rows> rows = source.rows();
  if (shapes_) return shapes_->are_kept_by(*rows);
  const RowSummary &first = first_summary_ ? *first_summary_ : fine.summary;
  bool is_new = false;
  for_each_sampled_row(*rows, [&](PetscInt row) { is_new |= has_moved(*rows, row, rows->own_entry(row, row), first); });
  return !on_any_rank(rows->comm, is_new);
}

bool Hierarchy::renew(RowSource source) {
  Level &fine = levels_.front();
  source_ = std::move(source);
  if (renumbering_) source_.replace_rows(renumbering_->applied_to(*source_.rows()));
  std::shared_ptr<const Rows> rows = source_.rows();
  if (substitution_) {
    source_.replace_rows(substitution_.emplace(*rows, fine.block_size).applied_to(*rows));
    rows = source_.rows();
  }
  if (!first_summary_) first_summary_ = std::move(fine.summary);
  const bool was_symmetric = is_symmetric();
  fine.ghosts = Ghosts(*rows);
  read_fine_level();
  RowSummary &summary = fine.summary;
  const RowSummary &first = *first_summary_;
  summary.strongest = {};
  const bool has_same_ghosts = std::equal(ghost_columns_.begin(), ghost_columns_.end(), rows->ghost_columns,
                                          rows->ghost_columns + rows->ghost_count);
  if (on_any_rank(rows->comm, !has_same_ghosts || was_symmetric != is_symmetric() || summary.has_zero_diagonal ||
                                  summary.has_negative_diagonal || summary.fixed_rows != first.fixed_rows ||
                                  !(summary.gershgorin < largest_drift * first.gershgorin)))
    return false;
  if (shapes_)
    return shapes_->are_kept_by(*rows) && rescale_coarse_levels(*std::exchange(first_summary_, std::nullopt));
  bool is_new = summary.has_row_sums != first.has_row_sums;
  for (PetscInt row = 0; row < rows->count && !is_new; row++)
    is_new = has_moved(*rows, row, 1 / real_part(summary.inverse_diagonal[row]), first);
  return !on_any_rank(rows->comm, is_new);
}

bool Hierarchy::rescale_coarse_levels(RowSummary old) {
  for (auto level = levels_.begin(), next = level + 1; next != levels_.end(); level = next++) {
    const double roughness =
        rescale_sums(operator_of(*level, *rows_of(*level)), old, *level->transfer, *next->rows, *next->ghosts);
    // A smooth change is sure to look rough on the last levels.
    if (level == levels_.begin() && !(roughness < roughest_change)) return false;
    old = std::exchange(next->summary, summarize(*next->rows, nullptr));
    next->summary.strongest = {};
    if (next->summary.has_zero_diagonal) return false;
  }
  Level &last = levels_.back();
  if (last.is_solved_directly) solve_directly(last, 1);
  // With less of a mass term, more levels may be needed.
  return last.is_solved_directly || last.summary.least_dominance > well_conditioned / largest_drift;
}

bool Hierarchy::coarsen(Coarsening &coarsening, AlignedArray<double> &sizes) {
  Level &level = levels_.back();
  const std::shared_ptr<const Rows> rows = rows_of(level);
  const LevelOperator op = operator_of(level, *rows);
  if (coarsening_ == CoarseningChoice::smoothed && levels_.size() == 1) level.clusters = tight_clusters(op);
  const double direct = std::clamp(std::cbrt(inversion_work * levels_.front().entries), least_direct, largest_direct);
  // Thin ranks may not coarsen at all until they have been gathered, which happens on the next level.
  const bool is_held_up = levels_.size() == 1 && coarsening.stays_within_ranks() && has_thin_rank(*rows);
  const double most_unknowns = (is_held_up ? 1 : slowest_coarsening) * level.unknowns;
  std::optional<Coarsened> coarse = coarsening.next(op, std::max(most_unknowns, direct));
  level.summary.strongest = {};
  if (!coarse) return false;
  gather(*coarse, coarsening);
  // Sums need no such care: they keep a zero exact.
  if (coarse->transfer.interpolation) {
    if (!level.rows) {
      sizes = AlignedArray<double>(rows->count);
      for (PetscInt row = 0; row < rows->count; row++) sizes[row] = op.diagonal(row);
    }
    sizes = coarse_sizes(coarse->transfer, sizes, coarse->rows->count);
    ground_floating_pieces(*coarse->rows, coarse->block_size, sizes);
  }

  Level &next = add_level(*coarse->rows, std::move(coarse->ghosts), coarse->block_size);
  next.rows = std::move(coarse->rows);
  next.summary = summarize(*next.rows, nullptr, next.block_size);
  if (!is_symmetric()) next.advection = asymmetry_of(operator_of(next, *next.rows), next.block_size).largest;
  if (next.summary.has_negative_diagonal || next.summary.has_zero_diagonal) {
    is_cut_ = true;
    levels_.pop_back();
    return false;
  }
  level.transfer = std::move(coarse->transfer);
  if (next.summary.least_dominance > well_conditioned) return false;
  if (next.unknowns > direct) return true;
  // Sums keep a row sum exact. A product with weights leaves the round-off of all the fine rows in each entry.
  double noise = 0, diagonal = 0;
  for (std::size_t row = 0; row < sizes.size(); row++) {
    noise += sizes[row];
    diagonal += operator_of(next, *next.rows).diagonal(row);
  }
  solve_directly(next, noise > 0 ? std::max(noise / diagonal, 1.0) : 1);
  return false;
}

void Hierarchy::solve_directly(Level &level, double noise) {
  const std::size_t size = level.rows->count;
  level.inverse.assign(size * size, 0);
  for (PetscInt row = 0; row < level.rows->count; row++)
    level.rows->for_each_entry(row,
                               [&](PetscInt column, double value) { level.inverse[row * size + column] += value; });
  DenseInverter().invert(level.inverse.data(), size, is_symmetric() ? Pivots::positive : Pivots::of_any_sign, noise);
  level.is_solved_directly = true;
}

}  // namespace srj
