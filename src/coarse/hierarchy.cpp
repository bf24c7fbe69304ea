#include "coarse/hierarchy.hpp"

#include <cmath>
#include <numeric>

#include "coarse/dense_inverse.hpp"
#include "coarse/row_scale.hpp"
#include "coarse/series.hpp"
#include "support/ablate.hpp"

namespace srj {
namespace {

// Rows that differ from their columns by less do not disturb conjugate gradients.
constexpr double symmetric_enough = 1e-6;
// Inverting a grid of this size takes about as long as one more grid would add to a solve.
const double largest_direct = knob("LD", 128);
// With fewer rows than this, a rank's sweep is shorter than a message. Grids then move to a quarter of the ranks or fewer.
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
  for (std::size_t group = gathered_together; ranks_with_rows(first_rows) > std::max(1.0, unknowns / least_rows_per_rank); group *= gathered_together)
    for (std::size_t rank = 1; rank < ranks; rank++) first_rows[rank] = first_rows[std::min((rank + group - 1) / group * group, ranks)];
  return first_rows;
}

Ghosts rows_from(const Rows &owners, PetscInt first, PetscInt count) {
  std::vector<PetscInt> wanted(count);
  std::iota(wanted.begin(), wanted.end(), first);
  return {owners.comm, owners.first_rows, count, wanted.data()};
}

}  // namespace

Hierarchy::Hierarchy(const Rows &rows, const Grid *grid, const RowSample &sample) {
  HierarchyGrid &fine = add_grid(rows, Ghosts(rows));
  scale_rows(rows);
  if (!std::isfinite(fine.summary.gershgorin)) defect_ = "an entry is not finite";
  if (fine.summary.has_zero_diagonal) defect_ = "the diagonal has a zero";
  if (!sample.is_stencil) defect_ = "the matrix is no stencil on a grid";
  if (!defect_.empty()) return;
  AlignedArray<Coordinates> coordinates = coordinates_on(*grid, rows, *fine.ghosts);
  for (const Rows *last = &rows; coarsen(*last, coordinates);) last = grids_.back().rows.get();
}

bool Hierarchy::is_symmetric() const { return grids_.front().asymmetry < symmetric_enough; }

HierarchyGrid &Hierarchy::add_grid(const Rows &rows, Ghosts ghosts) {
  HierarchyGrid &grid = grids_.emplace_back();
  grid.ghosts = std::move(ghosts);
  grid.unknowns = static_cast<double>(rows.global_count());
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
    for (PetscInt row = 0; row < rows.count; row++) row_scale_[row] = std::copysign(1.0, real_part(fine.summary.inverse_diagonal[row]));
    fine.asymmetry = sampled_asymmetry(rows, row_scale());
  }
  if (row_scale()) fine.ghosts->update(row_scale_.data(), row_scale_.data() + rows.count);
}

bool Hierarchy::coarsen(const Rows &rows, AlignedArray<Coordinates> &coordinates) {
  HierarchyGrid &grid = grids_.back();
  const GridOperator op{rows, *grid.ghosts, grids_.size() == 1 ? row_scale() : nullptr, grid.summary};
  const BoxShape shape = box_shape_for(op, coordinates.data());
  Transfer transfer{box_aggregates(op, coordinates.data(), shape), std::nullopt};
  const Aggregates &aggregates = transfer.aggregates;
  const double unknowns = sum_over(rows.comm, aggregates.count);
  if (unknowns == 0 || (unknowns > slowest_coarsening * grid.unknowns && unknowns > largest_direct)) return false;
  GalerkinSums sums = galerkin_sums(op, aggregates, coordinates.data());
  grid.summary.strongest = {};
  Ghosts ghosts(*sums.rows);
  AlignedArray<Coordinates> boxes(sums.rows->count + sums.rows->ghost_count);
  for (int k = 0; k < aggregates.count; k++) boxes[k] = shape.box_of(coordinates[aggregates.roots[k]]);
  ghosts.update(boxes.data(), boxes.data() + sums.rows->count);
  put_in_series(sums, ghosts, boxes.data(), shape, is_symmetric());
  std::unique_ptr<BuiltRows> coarse = std::move(sums.rows);
  coordinates = std::move(boxes);

  if (const std::vector<PetscInt> layout = gathered_layout(coarse->first_rows); layout != coarse->first_rows) {
    std::unique_ptr<BuiltRows> gathered = redistributed(*coarse, layout);
    transfer.gathering = rows_from(*gathered, coarse->first_row, coarse->count);
    coarse = std::move(gathered);
    ghosts = Ghosts(*coarse);
    boxes = std::exchange(coordinates, AlignedArray<Coordinates>(coarse->count + coarse->ghost_count));
    transfer.gathering->add_to_owners(boxes.data(), coordinates.data());
    ghosts.update(coordinates.data(), coordinates.data() + coarse->count);
  }
  grid.transfer = std::move(transfer);

  HierarchyGrid &next = add_grid(*coarse, std::move(ghosts));
  next.rows = std::move(coarse);
  next.summary = summarize(*next.rows, nullptr);
  if (next.summary.has_negative_diagonal) defect_ = "a coarse grid is indefinite";
  if (!defect_.empty() || next.summary.least_dominance > well_conditioned) return false;
  if (unknowns <= largest_direct) {
    std::optional<std::vector<double>> inverse = generalized_inverse(*next.rows);
    if (on_any_rank(rows.comm, !inverse)) defect_ = "the smallest grid is indefinite";
    if (inverse) next.inverse = std::move(*inverse);
    next.is_solved_directly = true;
    return false;
  }
  return true;
}

}  // namespace srj
