#include "coarse/hierarchy.hpp"

#include <cmath>

#include "coarse/gathering.hpp"
#include "coarse/row_scale.hpp"
#include "support/dense_inverse.hpp"

namespace srj {
namespace {

// Rows that differ from their columns by less do not disturb conjugate gradients.
constexpr double symmetric_enough = 1e-6;
// Grids that hold this many times the fine one's entries have filled in, as a random graph's do.
constexpr double most_entries = 4;
// Coarse grids that are wrong by this factor in places cost about a pass, which is less than new ones.
constexpr double largest_drift = 1.3;
// Inverting a grid of this size takes about as long as one more grid would add to a solve.
constexpr double largest_direct = 128;
// A grid that keeps more than this share of its unknowns is not worth its sweeps.
constexpr double slowest_coarsening = 0.9;

}  // namespace

Hierarchy::Hierarchy(Mat source, const Rows &rows, const Grid *grid, const RowSample &sample) {
  const auto block_size = static_cast<int>(block_size_of(source));
  HierarchyGrid &fine = add_grid(rows, Ghosts(rows), block_size);
  scale_rows(rows);
  if (!std::isfinite(fine.summary.gershgorin)) defect_ = "an entry is not finite";
  if (fine.summary.has_zero_diagonal) defect_ = "the diagonal has a zero";
  if (!defect_.empty()) return;
  const std::unique_ptr<Coarsening> coarsening = coarsening_for(
      source, {rows, *fine.ghosts, row_scale(), fine.summary, fine.advection}, grid, sample, is_symmetric());
  coarsening_name_ = coarsening->name();
  for (const Rows *last = &rows; coarsen(*last, *coarsening);) last = grids_.back().rows.get();
}

// Links to rows that hold a value show as an excess only on the next grid.
bool Hierarchy::is_singular() const {
  return grids_.size() > 1 && grids_[0].block_size == 1 && !grids_[0].summary.has_excess &&
         !grids_[1].summary.has_excess;
}

bool Hierarchy::renew_fine_grid(const Rows &rows) {
  HierarchyGrid &fine = grids_.front();
  const auto has_moved = [&](PetscInt row, double diagonal) {
    const double ratio = diagonal * real_part(fine.summary.inverse_diagonal[row]);
    return !(ratio < largest_drift && ratio > 1 / largest_drift) && rows.is_coupled(row);
  };
  bool is_new = false;
  for_each_sampled_row(rows, [&](PetscInt row) { is_new |= has_moved(row, rows.own_entry(row, row)); });
  if (on_any_rank(rows.comm, is_new) || (is_symmetric_ && !(sampled_asymmetry(rows, row_scale()) < symmetric_enough)))
    return false;
  RowSummary summary = summarize(rows, row_scale());
  for (PetscInt row = 0; row < rows.count; row++)
    is_new |= has_moved(row, 1 / real_part(summary.inverse_diagonal[row]));
  is_new |= summary.fixed_count != fine.summary.fixed_count || summary.has_excess != fine.summary.has_excess ||
            summary.has_zero_diagonal || summary.has_negative_diagonal ||
            !(summary.gershgorin < largest_drift * fine.summary.gershgorin);
  if (on_any_rank(rows.comm, is_new)) return false;
  summary.strongest = {};
  fine.summary = std::move(summary);
  fine.ghosts = Ghosts(rows);
  if (!is_symmetric_) fine.advection = sampled_asymmetry(rows, row_scale(), fine.block_size);
  return true;
}

HierarchyGrid &Hierarchy::add_grid(const Rows &rows, Ghosts ghosts, int block_size) {
  HierarchyGrid &grid = grids_.emplace_back();
  grid.ghosts = std::move(ghosts);
  grid.block_size = block_size;
  grid.unknowns = static_cast<double>(rows.global_count());
  grid.entries = sum_over(rows.comm, static_cast<double>(rows.entries()));
  grid.ranks = ranks_with_rows(rows.first_rows);
  return grid;
}

void Hierarchy::scale_rows(const Rows &rows) {
  HierarchyGrid &fine = grids_.front();
  const auto is_symmetric_under = [&](const double *scale) {
    return sampled_asymmetry(rows, scale) < symmetric_enough;
  };
  is_symmetric_ = is_symmetric_under(nullptr);
  if (!is_symmetric() && fine.block_size == 1) {
    std::optional<AlignedArray<double>> scale = symmetrizing_scale(rows, *fine.ghosts, Mirror(rows));
    is_symmetric_ = scale && is_symmetric_under(scale->data());
    if (is_symmetric_) row_scale_ = std::move(*scale);
  }
  fine.summary = summarize(rows, row_scale());
  if (fine.summary.has_negative_diagonal) {
    row_scale_ = AlignedArray<double>(rows.count);
    for (PetscInt row = 0; row < rows.count; row++)
      row_scale_[row] = std::copysign(1.0, real_part(fine.summary.inverse_diagonal[row]));
    is_symmetric_ = is_symmetric_under(row_scale());
  }
  if (!is_symmetric_) fine.advection = sampled_asymmetry(rows, row_scale(), fine.block_size);
}

bool Hierarchy::coarsen(const Rows &rows, Coarsening &coarsening) {
  HierarchyGrid &grid = grids_.back();
  const GridOperator op{rows, *grid.ghosts, grids_.size() == 1 ? row_scale() : nullptr, grid.summary, grid.advection};
  // Thin ranks may not coarsen at all until they have been gathered, which happens on the next grid.
  const bool is_held_up = grids_.size() == 1 && coarsening.stays_within_ranks() && has_thin_rank(rows);
  const double most_unknowns = (is_held_up ? 1 : slowest_coarsening) * grid.unknowns;
  std::optional<Coarsened> coarse = coarsening.next(op, grid.block_size, std::max(most_unknowns, largest_direct));
  grid.summary.strongest = {};
  if (!coarse) return false;
  gather(*coarse, coarsening);
  grid.transfer = std::move(coarse->transfer);

  HierarchyGrid &next = add_grid(*coarse->rows, std::move(coarse->ghosts), coarse->block_size);
  next.rows = std::move(coarse->rows);
  next.summary = summarize(*next.rows, nullptr);
  if (!is_symmetric_) next.advection = sampled_asymmetry(*next.rows, nullptr, next.block_size);
  if (next.summary.has_negative_diagonal) defect_ = "a coarse grid is indefinite";
  if (next.unknowns > largest_direct && next.entries > most_entries * grids_.front().entries)
    defect_ = "the coarse grids fill in";
  if (!defect_.empty() || next.summary.least_dominance > well_conditioned) return false;
  if (next.unknowns <= largest_direct) solve_directly(next);
  return !next.is_solved_directly;
}

void Hierarchy::solve_directly(HierarchyGrid &grid) {
  const std::size_t size = grid.rows->count;
  grid.inverse.resize(size * size);
  for (PetscInt row = 0; row < grid.rows->count; row++)
    grid.rows->for_each_entry(row, [&](PetscInt column, double value) { grid.inverse[row * size + column] += value; });
  const bool is_sound =
      DenseInverter().invert(grid.inverse.data(), size, is_symmetric() ? Pivots::positive : Pivots::of_any_sign);
  if (on_any_rank(grid.rows->comm, !is_sound)) defect_ = "the smallest grid is indefinite";
  grid.is_solved_directly = true;
}

}  // namespace srj
