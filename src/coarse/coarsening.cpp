#include "coarse/coarsening.hpp"

#include "coarse/aggregation/graph_aggregates.hpp"
#include "coarse/aggregation/series.hpp"
#include "coarse/interpolation/linear_interpolation.hpp"
#include "coarse/interpolation/smoothed_aggregation.hpp"
#include "coarse/interpolation/triple_product.hpp"
#include "coarse/interpolation/upwinding.hpp"
#include "operator/redistribute.hpp"
#include "support/text.hpp"

namespace srj {
namespace {

// Boxes leave out positive couplings, which is harmless up to this share of all.
constexpr double most_positive_for_boxes = 0.02;
// Sums over aggregates leave them out too, and take the constants for the lowest mode. They do badly beyond this share
// of positive couplings, which staggered velocities exceed and quadratic elements do not, or of rows with a negative
// sum.
constexpr double most_positive_for_sums = 0.18;
constexpr double most_negative_sums = 0.1;
// A link is strong from this share of its row's strongest. A stretched quadrilateral's diagonals, at a quarter, must
// not be.
constexpr float strong_link = 0.3F;
// Smoothing mends small aggregates, so it can also leave out the links between staggered velocities, at a half.
constexpr float strong_for_smoothing = 0.55F;
// If constants are no low mode the unknowns may be of several kinds, and only the strongest links stay within one.
constexpr float strong_among_mixed_unknowns = 0.75F;
// A block's size mixes its strong and weak parts, and all of a hexahedron's neighbours must count.
constexpr float strong_block = 0.08F;
// A root and its neighbours are about 3 points on a line, 6 in a plane and 12 in space. In a plane, a second sweep
// over nearly all links smooths the interpolation enough for plates and slanted anisotropy, and halves their passes.
// A line needs none, nor does diffusion with its few positive couplings. In space the next level would fill in.
constexpr double fewest_in_a_plane = 4.5, most_in_a_plane = 7.5, most_positive_for_one_sweep = 0.1;
constexpr float strong_in_a_plane = 0.1F;
// A level with more than this many times the entries of the one above has filled in, as a random graph's does.
constexpr double most_fill = 1.5;
// Smoothing the aggregates gives a flow central differences, which is harmless up to this asymmetry.
constexpr double weak_advection = 0.2;
// Sweeps do not smooth along an axis below this share of the strongest, and linear interpolation halves them all.
constexpr double weakest_axis = 0.1;

// Points that join a box make it longer.
constexpr int most_in_short_box = 8;
// Up to this asymmetry a flow cuts no box by itself.
constexpr double strong_advection = 0.8;

bool is_worth_a_level(MPI_Comm comm, double own_unknowns, double most_unknowns) {
  const double unknowns = sum_over(comm, own_unknowns);
  return unknowns > 0 && unknowns <= most_unknowns;
}

bool are_planar(const LevelOperator &op, const Aggregates &aggregates) {
  const int *first = aggregates.of_point.data();
  const auto points = static_cast<double>(op.rows.count - std::count(first, first + op.rows.count, aggregates.count));
  const double size = sum_over(op.rows.comm, points) / sum_over(op.rows.comm, static_cast<double>(aggregates.count));
  return size > fewest_in_a_plane && size < most_in_a_plane;
}

// Takes the interpolation, unless the next level would fill in.
std::optional<Coarsened> with_interpolation(const LevelOperator &op, BlockRows &rows, Interpolation &interpolation,
                                            CoarsePoints points) {
  const int width = interpolation.coarse_unknowns(), values = points.count() * width;
  std::vector<PetscInt> coarse_rows(size_of(op.rows.comm) > 1 ? values : 0);
  for (int value = 0; value < static_cast<int>(coarse_rows.size()); value++)
    coarse_rows[value] = points.global(value / width) * width + value % width;
  std::unique_ptr<BuiltRows> coarse = triple_product(op.rows, rows, interpolation, points, most_fill);
  if (!coarse) return std::nullopt;
  Ghosts ghosts(*coarse);
  return Coarsened{{{}, std::move(interpolation), values, std::nullopt},
                   std::move(coarse_rows),
                   std::move(coarse),
                   std::move(ghosts),
                   width};
}

Coarsened with_sums(Aggregates aggregates, GalerkinSums sums, Ghosts ghosts) {
  return {{AggregateMap(std::move(aggregates.of_point)), std::nullopt, aggregates.count, std::nullopt, false,
           std::move(sums.row_sums)},
          {},
          std::move(sums.rows),
          std::move(ghosts),
          1};
}

class ByBoxes final : public Coarsening {
 public:
  ByBoxes(AlignedArray<Coordinates> coordinates, bool is_symmetric)
      : coordinates_(std::move(coordinates)), is_symmetric_(is_symmetric) {}

  std::optional<Coarsened> next(const LevelOperator &op, double most_unknowns) override {
    const BoxShape shape = box_shape_for(op, coordinates_.data());
    Aggregates aggregates = op.advection < strong_advection ? box_aggregates(op, coordinates_.data(), shape)
                                                            : boxes_by_diffusion(op, shape);
    if (!is_worth_a_level(op.rows.comm, aggregates.count, most_unknowns)) return std::nullopt;
    GalerkinSums sums = galerkin_sums(op, aggregates, coordinates_.data());
    Ghosts ghosts(*sums.rows);
    AlignedArray<Coordinates> boxes(sums.rows->count + sums.rows->ghost_count);
    for (int k = 0; k < aggregates.count; k++) boxes[k] = shape.box_of(coordinates_[aggregates.roots[k]]);
    coordinates_ = std::move(boxes);
    ghosts.update(coordinates_.data(), coordinates_.data() + sums.rows->count);
    put_boxes_in_series(sums, ghosts, coordinates_.data(), shape, is_symmetric_);
    Coarsened coarse = with_sums(std::move(aggregates), std::move(sums), std::move(ghosts));
    coarse.transfer.has_long_boxes =
        shape.longest() > 2 || op.rows.global_count() / coarse.rows->global_count() > most_in_short_box;
    return coarse;
  }

  void follow_rows(const Ghosts &owners, const Rows &rows, const Ghosts &ghosts) override {
    const AlignedArray<Coordinates> old =
        std::exchange(coordinates_, AlignedArray<Coordinates>(rows.count + rows.ghost_count));
    owners.add_to_owners(old.data(), coordinates_.data());
    ghosts.update(coordinates_.data(), coordinates_.data() + rows.count);
  }

 private:
  Aggregates boxes_by_diffusion(const LevelOperator &op, BoxShape shape) const {
    const std::unique_ptr<BuiltRows> diffusion = diffusion_of(op);
    return box_aggregates({*diffusion, Ghosts(*diffusion), nullptr, summarize(*diffusion, nullptr), 0},
                          coordinates_.data(), shape);
  }

  AlignedArray<Coordinates> coordinates_;
  bool is_symmetric_;
};

class ByAggregates final : public Coarsening {
 public:
  explicit ByAggregates(bool is_symmetric) : is_symmetric_(is_symmetric) {}

  std::optional<Coarsened> next(const LevelOperator &op, double most_unknowns) override {
    BlockRows rows(op);
    LinkStrength strength(op, rows, strong_link);
    Aggregates aggregates = graph_aggregates(op, strength);
    if (!is_worth_a_level(op.rows.comm, aggregates.count, most_unknowns)) return std::nullopt;
    GalerkinSums sums = galerkin_sums(op, aggregates, nullptr);
    Ghosts ghosts(*sums.rows);
    put_aggregates_in_series(sums, ghosts, is_symmetric_);
    return with_sums(std::move(aggregates), std::move(sums), std::move(ghosts));
  }

  void follow_rows(const Ghosts &, const Rows &, const Ghosts &) override {}

 private:
  bool is_symmetric_;
};

class BySmoothedAggregates final : public Coarsening {
 public:
  explicit BySmoothedAggregates(LowModes modes)
      : modes_(std::move(modes)), may_be_mixed_(modes_.is_rough), smooths_twice_(!may_be_mixed_) {}

  std::optional<Coarsened> next(const LevelOperator &op, double most_unknowns) override {
    BlockRows rows(op);
    const bool is_smoothed = op.advection < weak_advection;
    const LowModes modes = std::move(modes_);
    const float threshold = op.block_size > 1 ? strong_block
                            : !is_smoothed    ? strong_link
                            : may_be_mixed_   ? strong_among_mixed_unknowns
                                              : strong_for_smoothing;
    LinkStrength strength(op, rows, threshold, modes.is_rough ? modes.values.data() : nullptr);
    const Aggregates aggregates = graph_aggregates(op, strength);
    if (!is_worth_a_level(op.rows.comm, static_cast<double>(aggregates.count) * modes.count, most_unknowns))
      return std::nullopt;
    Interpolation tentative = tentative_interpolation(op, aggregates, modes, modes_);
    const CoarsePoints own(op.rows.comm, aggregates.count);
    if (is_smoothed) {
      CoarsePoints points = own;
      smooths_twice_ = smooths_twice_ && op.block_size * modes.count == 1 &&
                       op.summary.positive_share > most_positive_for_one_sweep && are_planar(op, aggregates);
      if (smooths_twice_) strength.set_threshold(strong_in_a_plane);
      Interpolation interpolation =
          op.block_size * modes.count > 1
              ? smoothed_by_blocks(tentative, op, rows, points)
              : smoothed_along_links(tentative, op, rows, strength, modes, smooths_twice_ ? 2 : 1, points);
      if (std::optional<Coarsened> coarse = with_interpolation(op, rows, interpolation, points)) return coarse;
    }
    return with_interpolation(op, rows, tentative, own);
  }

  void follow_rows(const Ghosts &owners, const Rows &rows, const Ghosts &) override {
    const AlignedArray<double> old =
        std::exchange(modes_.values, AlignedArray<double>(std::size_t(rows.count) * modes_.count));
    owners.add_to_owners(old.data(), modes_.values.data(), modes_.count);
  }

 private:
  LowModes modes_;
  bool may_be_mixed_;
  bool smooths_twice_;  // on every level so far
};

class ByLinearInterpolation final : public Coarsening {
 public:
  ByLinearInterpolation(Grid grid, bool is_symmetric) : grid_(std::move(grid)), is_symmetric_(is_symmetric) {}

  bool stays_within_ranks() const override { return false; }

  std::optional<Coarsened> next(const LevelOperator &op, double most_unknowns) override {
    const Grid fine = std::exchange(grid_, every_other_point(grid_));
    int own = 0;
    for (const Piece &piece : grid_.pieces_on(rank_in(op.rows.comm))) own += static_cast<int>(piece.box.volume());
    block_size_ = op.block_size;
    if (!is_worth_a_level(op.rows.comm, static_cast<double>(own) * block_size_, most_unknowns)) return std::nullopt;
    BlockRows rows(op);
    CoarsePoints points(op.rows.comm, own);
    Interpolation interpolation = linear_interpolation(op, fine, grid_, points);
    std::optional<Coarsened> coarse = with_interpolation(op, rows, interpolation, points);
    if (coarse && !is_symmetric_) restore_upwinding(*coarse->rows, block_size_);
    return coarse;
  }

  void follow_rows(const Ghosts &, const Rows &rows, const Ghosts &) override {
    for (Piece &piece : grid_.pieces) piece.rank = owner_of(rows.first_rows, piece.first_row * block_size_);
  }

 private:
  Grid grid_;
  bool is_symmetric_;
  int block_size_ = 1;
};

// One weight serves all of a point's unknowns, so a point must not hold just some of them fixed.
bool suits_linear_interpolation(const LevelOperator &op, const Grid &grid, const RowSample &sample) {
  const double strongest = *std::max_element(sample.coupling.begin(), sample.coupling.end());
  for (int axis = 0; axis < 3; axis++)
    if (grid.size[axis] > 1 && sample.coupling[axis] < weakest_axis * strongest) return false;
  bool is_partly_fixed = false;
  for (const int row : op.summary.fixed_rows)
    is_partly_fixed |= op.summary.needs_coarse_level(row / op.block_size, op.block_size);
  return !sample.has_jumps && !on_any_rank(op.rows.comm, is_partly_fixed);
}

}  // namespace

CoarseningChoice cheapest_coarsening(MatNullSpace near_null_space, const LevelOperator &op, const RowSample &sample) {
  if (op.block_size > 1)
    return sample.grid && suits_linear_interpolation(op, *sample.grid, sample) ? CoarseningChoice::linear
                                                                               : CoarseningChoice::smoothed;
  if (op.summary.positive_share > most_positive_for_sums || op.summary.negative_sum_share > most_negative_sums)
    return CoarseningChoice::smoothed;
  if (sample.grid && op.summary.positive_share < most_positive_for_boxes) return CoarseningChoice::boxes;
  return has_vectors(near_null_space) ? CoarseningChoice::smoothed : CoarseningChoice::aggregates;
}

std::unique_ptr<Coarsening> make_coarsening(CoarseningChoice choice, const LevelOperator &op, const RowSample &sample,
                                            bool is_symmetric, LowModes modes) {
  const auto require = [&](bool holds, const char *what) {
    if (!holds)
      throw InvalidArgument(text("the coarsening ", coarsening_names[static_cast<int>(choice)], " needs ", what));
  };
  if (choice == CoarseningChoice::smoothed) return std::make_unique<BySmoothedAggregates>(std::move(modes));
  if (choice != CoarseningChoice::linear) require(op.block_size == 1, "one unknown a point");
  if (choice == CoarseningChoice::aggregates) return std::make_unique<ByAggregates>(is_symmetric);
  require(sample.grid.has_value(), "a stencil on a grid");
  if (choice == CoarseningChoice::linear) return std::make_unique<ByLinearInterpolation>(*sample.grid, is_symmetric);
  return std::make_unique<ByBoxes>(coordinates_on(*sample.grid, op.rows, op.ghosts), is_symmetric);
}

}  // namespace srj
