#include "coarse/hierarchy.hpp"

#include <cmath>
#include <numeric>

#include "coarse/row_scale.hpp"
#include "support/ablate.hpp"
#include "support/dense_inverse.hpp"

namespace srj {
namespace {

// Rows that differ from their columns by less do not disturb conjugate gradients.
constexpr double symmetric_enough = 1e-6;
// Grids that hold this many times the fine one's entries have filled in, as a random graph's do.
constexpr double most_entries = 4;
// Inverting a grid of this size takes about as long as one more grid would add to a solve.
const double largest_direct = knob("LD", 128);
// With fewer rows than this, a rank's sweep is shorter than a message. Grids then move to a quarter of the ranks or
// fewer.
constexpr double least_rows_per_rank = 1000;
constexpr int gathered_together = 4;
// A grid that keeps more than this share of its unknowns is not worth its sweeps.
constexpr double slowest_coarsening = 0.9;

int ranks_with_rows(const std::vector<PetscInt> &first_rows) {
  int ranks = 0;
  for (std::size_t rank = 1; rank < first_rows.size(); rank++) ranks += first_rows[rank] > first_rows[rank - 1];
  return ranks;
}

// Each group of ranks hands its rows to its first.
std::vector<PetscInt> gathered_layout(std::vector<PetscInt> first_rows) {
  const std::size_t ranks = first_rows.size() - 1;
  const auto unknowns = static_cast<double>(first_rows.back());
  for (std::size_t group = gathered_together;
       ranks_with_rows(first_rows) > std::max(1.0, unknowns / least_rows_per_rank); group *= gathered_together)
    for (std::size_t rank = 1; rank < ranks; rank++)
      first_rows[rank] = first_rows[std::min((rank + group - 1) / group * group, ranks)];
  return first_rows;
}

std::vector<PetscInt> own_rows_of(const Rows &rows) {
  std::vector<PetscInt> numbers(rows.count);
  std::iota(numbers.begin(), numbers.end(), rows.first_row);
  return numbers;
}

Ghosts owners_of(const std::vector<PetscInt> &wanted, const Rows &rows) {
  return {rows.comm, rows.first_rows, static_cast<PetscInt>(wanted.size()), wanted.data()};
}

void gather_if_small(Coarsened &coarse, Coarsening &coarsening) {
  const std::vector<PetscInt> layout = gathered_layout(coarse.rows->first_rows);
  if (layout == coarse.rows->first_rows) return;
  const std::vector<PetscInt> had = own_rows_of(*coarse.rows);
  coarse.rows = redistributed(*coarse.rows, layout);
  coarse.ghosts = Ghosts(*coarse.rows);
  coarse.transfer.owners = owners_of(had, *coarse.rows);
  coarsening.follow_rows(*coarse.transfer.owners, static_cast<PetscInt>(had.size()), *coarse.rows, coarse.ghosts);
}

}  // namespace

Hierarchy::Hierarchy(Mat source, const Rows &rows, const Grid *grid, const RowSample &sample) {
  const auto block_size = static_cast<int>(block_size_of(source));
  HierarchyGrid &fine = add_grid(rows, Ghosts(rows), block_size);
  scale_rows(rows);
  if (!std::isfinite(fine.summary.gershgorin)) defect_ = "an entry is not finite";
  if (fine.summary.has_zero_diagonal) defect_ = "the diagonal has a zero";
  if (!defect_.empty()) return;
  const std::unique_ptr<Coarsening> coarsening =
      coarsening_for(source, {rows, *fine.ghosts, row_scale(), fine.summary}, grid, sample, is_symmetric());
  coarsening_name_ = coarsening->name();
  for (const Rows *last = &rows; coarsen(*last, *coarsening);) last = grids_.back().rows.get();
}

bool Hierarchy::is_symmetric() const { return grids_.front().asymmetry < symmetric_enough; }

HierarchyGrid &Hierarchy::add_grid(const Rows &rows, Ghosts ghosts, int block_size) {
  HierarchyGrid &grid = grids_.emplace_back();
  grid.ghosts = std::move(ghosts);
  grid.block_size = block_size;
  grid.unknowns = static_cast<double>(rows.global_count());
  grid.entries = sum_over(rows.comm, static_cast<double>(rows.entries()));
  grid.ranks = ranks_with_rows(rows.first_rows);
  if (grids_.size() == 1 || !is_symmetric()) grid.asymmetry = sampled_asymmetry(rows, nullptr);
  return grid;
}

void Hierarchy::scale_rows(const Rows &rows) {
  HierarchyGrid &fine = grids_.front();
  if (!is_symmetric()) {
    std::optional<AlignedArray<double>> scale = symmetrizing_scale(rows, *fine.ghosts, Mirror(rows));
    if (const double left = scale ? sampled_asymmetry(rows, scale->data()) : HUGE_VAL; left < symmetric_enough) {
      row_scale_ = std::move(*scale);
      fine.asymmetry = left;
    }
  }
  fine.summary = summarize(rows, row_scale());
  if (fine.summary.has_negative_diagonal) {
    row_scale_ = AlignedArray<double>(rows.count + rows.ghost_count);
    for (PetscInt row = 0; row < rows.count; row++)
      row_scale_[row] = std::copysign(1.0, real_part(fine.summary.inverse_diagonal[row]));
    fine.asymmetry = sampled_asymmetry(rows, row_scale());
  }
  if (row_scale()) fine.ghosts->update(row_scale_.data(), row_scale_.data() + rows.count);
}

bool Hierarchy::coarsen(const Rows &rows, Coarsening &coarsening) {
  HierarchyGrid &grid = grids_.back();
  const GridOperator op{rows, *grid.ghosts, grids_.size() == 1 ? row_scale() : nullptr, grid.summary};
  std::optional<Coarsened> coarse =
      coarsening.next(op, grid.block_size, std::max(slowest_coarsening * grid.unknowns, largest_direct));
  grid.summary.strongest = {};
  if (!coarse) return false;
  gather_if_small(*coarse, coarsening);
  if (coarse->transfer.interpolation && size_of(rows.comm) > 1)
    coarse->transfer.owners = owners_of(coarse->coarse_rows, *coarse->rows);
  grid.transfer = std::move(coarse->transfer);

  HierarchyGrid &next = add_grid(*coarse->rows, std::move(coarse->ghosts), coarse->block_size);
  next.rows = std::move(coarse->rows);
  next.summary = summarize(*next.rows, nullptr);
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
