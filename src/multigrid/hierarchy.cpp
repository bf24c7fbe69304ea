#include "multigrid/hierarchy.hpp"

#include <cmath>

#include "coarse/planes/box_reading.hpp"
#include "coarse/planes/galerkin_planes.hpp"
#include "sweep/machine.hpp"

namespace srj {
namespace {

// A level is inverted once that takes no more operations than this for each fine entry.
constexpr double inversion_work = 8;
// A larger inverse would cost more than sweeps in the many visits to the last level.
constexpr double largest_direct = 160;
// A level that keeps more than this share of its unknowns is not worth its sweeps.
constexpr double slowest_coarsening = 0.9;
// A level with this share of the entries takes no time beside a solve.
constexpr double cheap_level = 0.02;

bool wants_star_planes(const MultigridParameters &parameters, const RowSample &sample) {
  return parameters.grid_pc <= GridPc::jacobi &&
         (parameters.coarsening == CoarseningChoice::planes ||
          (parameters.coarsening == CoarseningChoice::automatic && sample.may_suit_planes()));
}

// For that coarsening. With one unknown a point they take the place of cut boxes, which remain for where they turn out
// slow.
bool wants_box_planes(const MultigridParameters &parameters, CoarseningChoice choice, const RowSample &sample) {
  return parameters.may_round_entries && parameters.grid_pc <= GridPc::jacobi && sample.grid &&
         (choice == CoarseningChoice::linear ||
          (choice == CoarseningChoice::boxes && parameters.coarsening == CoarseningChoice::automatic &&
           !sample.is_star && !sample.has_stretched_cells && !sample.has_inner_walls && sample.has_even_couplings()));
}

// Whether that is likely before all rows have been read.
bool expects_box_planes(const MultigridParameters &parameters, const RowSample &sample) {
  CoarseningChoice choice = parameters.coarsening;
  if (choice == CoarseningChoice::automatic && sample.has_even_couplings())
    choice = sample.block_size > 1                            ? CoarseningChoice::linear
             : sample.positive_share < few_positive_couplings ? CoarseningChoice::boxes
                                                              : choice;
  return sample.looks_symmetric_inside && wants_box_planes(parameters, choice, sample);
}

std::optional<CoarsePlanes> coarser_than(const std::shared_ptr<const Planes> &planes) {
  if (const auto box = std::dynamic_pointer_cast<const BoxPlanes>(planes)) return coarsen_linearly(box);
  return coarsen_by_regular_boxes(std::static_pointer_cast<const StarPlanes>(planes));
}

}  // namespace

Hierarchy::Hierarchy(RowSource source, const RowSample &sample, MatNullSpace near_null_space,
                     const MultigridParameters &parameters)
    : layout_(source.rows()->first_rows),
      slice_lanes_(parameters.in_float && parameters.grid_pc <= GridPc::jacobi
                       ? machine_of(source.comm()).kernels->vector_bytes / static_cast<int>(sizeof(float))
                       : 0),
      prepared_(std::move(source), sample,
                {wants_star_planes(parameters, sample), expects_box_planes(parameters, sample), slice_lanes_},
                levels_.emplace_back()),
      coarsening_(parameters.coarsening) {
  if (prepared_.defect()) return;
  const std::shared_ptr<const Rows> rows = prepared_.rows();
  Level &fine = levels_.front();
  if (coarsening_ == CoarseningChoice::automatic)
    coarsening_ = fine.planes && !has_rounded_entries()
                      ? CoarseningChoice::planes
                      : cheapest_coarsening(near_null_space, prepared_.op(*rows), sample,
                                            parameters.is_judged_in_solve && is_symmetric());
  const bool takes_box_planes = is_symmetric() && wants_box_planes(parameters, coarsening_, sample);
  if (has_rounded_entries() && !takes_box_planes) prepared_.read();
  ghost_columns_.assign(rows->ghost_columns, rows->ghost_columns + rows->ghost_count);
  const bool is_smoothed = coarsening_ == CoarseningChoice::smoothed;
  NearNullVectors modes = is_smoothed ? prepared_.adapt_to_near_null_space(near_null_space) : NearNullVectors();
  fine.smoother = smoother_for(prepared_.op(*rows), parameters.grid_pc, is_smoothed);

  // The first read cannot have made them if the rows had to be scaled.
  if (takes_box_planes && !fine.planes)
    if (const std::optional<BoxStencil> box = read_box_stencil(*sample.grid, prepared_.op(*rows)))
      fine.planes = box->planes;
  if (has_rounded_entries()) coarsening_ = CoarseningChoice::linear;
  // Rounded entries give a floating body's rigid motions some energy, so the last level must be told of them.
  if (has_rounded_entries() && prepared_.is_floating())
    rigid_motions_ = std::max(static_cast<int>(NullVectors(near_null_space).count), fine.block_size);

  std::optional<CoarsePlanes> small = coarsen_planes(parameters);
  if (coarsening_ == CoarseningChoice::planes && levels_.size() == 1 && !small) coarsening_ = CoarseningChoice::boxes;
  Level &last = levels_.back();
  if (!last.is_fine && !small && last.summary.least_dominance > well_conditioned) return;
  const auto coarsening_from = [&](const LevelOperator &op, const Planes *planes) {
    const Grid *grid = planes ? &planes->patch->shape.grid : sample.grid ? &*sample.grid : nullptr;
    return make_coarsening(coarsening_, {op, grid, is_symmetric(), static_cast<float>(parameters.threshold), modes});
  };
  std::unique_ptr<Coarsening> coarsening;
  AlignedArray<double> sizes;
  if (small) {
    std::unique_ptr<BuiltRows> small_rows = small->planes->rows();
    Ghosts ghosts(*small_rows);
    coarsening = coarsening_from({*small_rows, ghosts, nullptr, {}, 0, fine.block_size}, small->planes.get());
    if (!add_level({std::move(small->transfer), std::move(small->coarse_rows), std::move(small_rows), std::move(ghosts),
                    fine.block_size},
                   *coarsening, parameters, sizes))
      return;
  } else {
    if (last.planes && !last.is_fine) last.ghosts.emplace(*(last.rows = last.planes->rows()));
    const std::shared_ptr<const Rows> last_rows = rows_of(last);
    if (last.planes)
      last.summary.strongest = summarize(*last_rows, last.is_fine ? prepared_.row_scale() : nullptr).strongest;
    coarsening = coarsening_from(operator_of(last, *last_rows), last.planes.get());
  }
  while (coarsen(*coarsening, parameters, sizes)) {
  }
  if (fine.transfer && (is_smoothed || (is_symmetric() && !fine.transfer->interpolation && !fine.transfer->on_grid)))
    shapes_.emplace(*rows);
}

void Hierarchy::drop_slices() {
  slice_lanes_ = 0;
  release_slices();
}

void Hierarchy::release_slices() {
  for (Level &level : levels_) level.summary.slices.reset();
}

bool Hierarchy::is_cheap(std::size_t index) const {
  return levels_[index].entries <= cheap_level * levels_.front().entries;
}

double Hierarchy::largest_solved_directly(const MultigridParameters &parameters) const {
  if (parameters.coarse_eq_limit > 0) return parameters.coarse_eq_limit;
  return std::min(std::cbrt(inversion_work * levels_.front().entries), largest_direct);
}

std::optional<CoarsePlanes> Hierarchy::coarsen_planes(const MultigridParameters &parameters) {
  while (levels_.back().planes &&
         (levels_.size() == 1 || !(levels_.back().summary.least_dominance > well_conditioned))) {
    std::optional<CoarsePlanes> coarse = coarser_than(levels_.back().planes);
    if (!coarse) break;
    const std::shared_ptr<Patch> patch = coarse->planes->patch;
    const std::vector<PetscInt> first_rows = layout_of(*patch);
    const auto unknowns = static_cast<double>(first_rows.back());
    const int ranks = ranks_with_rows(first_rows);
    const double least = parameters.process_eq_limit > 0 ? parameters.process_eq_limit : usual_least_size;
    if (coarse->is_wasteful || unknowns <= largest_solved_directly(parameters) ||
        (ranks > 1 && unknowns < least * ranks))
      return coarse;
    coarse->transfer.on_grid->coarse = patch;
    if (size_of(patch->comm) > 1)
      coarse->transfer.owners.emplace(patch->comm, first_rows, static_cast<PetscInt>(coarse->coarse_rows.size()),
                                      coarse->coarse_rows.data());
    levels_.back().transfer = std::move(coarse->transfer);
    Level &next = levels_.emplace_back();
    next.planes = coarse->planes;
    next.summary = std::move(coarse->summary);
    next.block_size = next.planes->components();
    next.smoother = levels_.front().smoother;
    next.unknowns = unknowns;
    next.entries = unknowns * next.planes->entries_in_a_row();
    next.ranks = ranks;
    if (!is_symmetric()) next.convection = coarse->convection;
  }
  return std::nullopt;
}

bool Hierarchy::coarsen(Coarsening &coarsening, const MultigridParameters &parameters, AlignedArray<double> &sizes) {
  Level &level = levels_.back();
  const std::shared_ptr<const Rows> rows = rows_of(level);
  const LevelOperator op = operator_of(level, *rows);
  const double direct = largest_solved_directly(parameters);
  // Thin ranks may not coarsen at all until they have been gathered, which happens on the next level.
  const bool is_held_up = levels_.size() == 1 && coarsening.stays_within_ranks() && has_thin_rank(*rows);
  const double most_unknowns = (is_held_up ? 1 : slowest_coarsening) * level.unknowns;
  std::optional<Coarsened> coarse = coarsening.next(op, std::max(most_unknowns, direct));
  level.summary.strongest = {};
  return coarse && add_level(std::move(*coarse), coarsening, parameters, sizes);
}

bool Hierarchy::add_level(Coarsened coarse, Coarsening &coarsening, const MultigridParameters &parameters,
                          AlignedArray<double> &sizes) {
  Level &level = levels_.back();
  const double direct = largest_solved_directly(parameters);
  gather(coarse, coarsening, parameters.process_eq_limit, direct);
  // Sums need no such care: they keep a zero exact.
  if (coarse.transfer.interpolation)
    ground_floating_pieces(level, coarse.transfer, *coarse.rows, coarse.block_size, sizes);

  Level &next = levels_.emplace_back();
  next.take_shape(*coarse.rows, std::move(coarse.ghosts), coarse.block_size);
  next.rows = std::move(coarse.rows);
  next.summary = summarize(*next.rows, nullptr, next.block_size, slice_lanes_);
  if (!is_symmetric()) next.convection = asymmetry_of(next.op(*next.rows), next.block_size).largest;
  if (next.summary.has_negative_diagonal || next.summary.has_zero_diagonal) {
    is_cut_ = true;
    levels_.pop_back();
    return false;
  }
  level.transfer = std::move(coarse.transfer);
  next.smoother = smoother_for(next.op(*next.rows), parameters.grid_pc, false);
  if (next.summary.least_dominance > well_conditioned) return false;
  if (next.unknowns > direct) return true;
  // Sums keep a row sum exact. A product with weights leaves the round-off of all the fine rows in each entry.
  solve_directly(next, sizes.size() > 0 ? sizes.data() : nullptr);
  return false;
}

}  // namespace srj
