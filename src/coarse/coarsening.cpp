#include "coarse/coarsening.hpp"

#include "coarse/graph_aggregates.hpp"
#include "coarse/linear_interpolation.hpp"
#include "coarse/series.hpp"
#include "coarse/smoothed_aggregation.hpp"
#include "coarse/triple_product.hpp"
#include "coarse/upwinding.hpp"
#include "operator/redistribute.hpp"

namespace srj {
namespace {

// Boxes leave out positive couplings, which is harmless up to this share of all.
constexpr double most_positive_share = 0.02;
// Sweeps do not smooth along an axis below this share of the strongest, and linear interpolation halves them all.
constexpr double weakest_axis = 0.1;

// Up to this asymmetry a flow cuts no box by itself.
constexpr double strong_advection = 0.8;

bool is_worth_a_grid(MPI_Comm comm, double own_unknowns, double most_unknowns) {
  const double unknowns = sum_over(comm, own_unknowns);
  return unknowns > 0 && unknowns <= most_unknowns;
}

Coarsened with_interpolation(const GridOperator &op, BlockRows &rows, Interpolation interpolation,
                             CoarsePoints &points) {
  const int width = interpolation.coarse_unknowns(), values = points.count() * width;
  std::vector<PetscInt> coarse_rows(size_of(op.rows.comm) > 1 ? values : 0);
  for (int value = 0; value < static_cast<int>(coarse_rows.size()); value++)
    coarse_rows[value] = points.global(value / width) * width + value % width;
  std::unique_ptr<BuiltRows> coarse = triple_product(op.rows, rows, interpolation, points);
  Ghosts ghosts(*coarse);
  return {{{}, std::move(interpolation), values, std::nullopt},
          std::move(coarse_rows),
          std::move(coarse),
          std::move(ghosts),
          width};
}

Coarsened with_sums(Aggregates aggregates, GalerkinSums sums, Ghosts ghosts) {
  return {{std::move(aggregates.of_point), std::nullopt, aggregates.count, std::nullopt},
          {},
          std::move(sums.rows),
          std::move(ghosts),
          1};
}

class ByBoxes final : public Coarsening {
 public:
  ByBoxes(AlignedArray<Coordinates> coordinates, bool is_symmetric)
      : coordinates_(std::move(coordinates)), is_symmetric_(is_symmetric) {}

  const char *name() const override { return "boxes"; }

  std::optional<Coarsened> next(const GridOperator &op, int, double most_unknowns) override {
    const BoxShape shape = box_shape_for(op, coordinates_.data());
    Aggregates aggregates = op.advection < strong_advection ? box_aggregates(op, coordinates_.data(), shape)
                                                            : boxes_by_diffusion(op, shape);
    if (!is_worth_a_grid(op.rows.comm, aggregates.count, most_unknowns)) return std::nullopt;
    GalerkinSums sums = galerkin_sums(op, aggregates, coordinates_.data());
    Ghosts ghosts(*sums.rows);
    AlignedArray<Coordinates> boxes(sums.rows->count + sums.rows->ghost_count);
    for (int k = 0; k < aggregates.count; k++) boxes[k] = shape.box_of(coordinates_[aggregates.roots[k]]);
    coordinates_ = std::move(boxes);
    ghosts.update(coordinates_.data(), coordinates_.data() + sums.rows->count);
    put_boxes_in_series(sums, ghosts, coordinates_.data(), shape, is_symmetric_);
    return with_sums(std::move(aggregates), std::move(sums), std::move(ghosts));
  }

  void follow_rows(const Ghosts &owners, PetscInt, const Rows &rows, const Ghosts &ghosts) override {
    const AlignedArray<Coordinates> old =
        std::exchange(coordinates_, AlignedArray<Coordinates>(rows.count + rows.ghost_count));
    owners.add_to_owners(old.data(), coordinates_.data());
    ghosts.update(coordinates_.data(), coordinates_.data() + rows.count);
  }

 private:
  Aggregates boxes_by_diffusion(const GridOperator &op, BoxShape shape) const {
    const std::unique_ptr<BuiltRows> diffusion = diffusion_of(op);
    return box_aggregates({*diffusion, Ghosts(*diffusion), nullptr, summarize(*diffusion, nullptr), 0},
                          coordinates_.data(), shape);
  }

  AlignedArray<Coordinates> coordinates_;
  bool is_symmetric_;
};

// With one unknown a point, smoothing the aggregates saves a third of the passes, and costs far more to set up.
class ByAggregates final : public Coarsening {
 public:
  explicit ByAggregates(bool is_symmetric) : is_symmetric_(is_symmetric) {}

  const char *name() const override { return "aggregates"; }

  std::optional<Coarsened> next(const GridOperator &op, int, double most_unknowns) override {
    BlockRows rows(op, 1);
    Aggregates aggregates = graph_aggregates(op, rows);
    if (!is_worth_a_grid(op.rows.comm, aggregates.count, most_unknowns)) return std::nullopt;
    GalerkinSums sums = galerkin_sums(op, aggregates, nullptr);
    Ghosts ghosts(*sums.rows);
    put_aggregates_in_series(sums, ghosts, is_symmetric_);
    return with_sums(std::move(aggregates), std::move(sums), std::move(ghosts));
  }

  void follow_rows(const Ghosts &, PetscInt, const Rows &, const Ghosts &) override {}

 private:
  bool is_symmetric_;
};

class ByModes final : public Coarsening {
 public:
  ByModes(NearNullSpace modes, bool smooths) : modes_(std::move(modes)), smooths_(smooths) {}

  const char *name() const override {
    return smooths_ ? "smoothed aggregates with their modes" : "aggregates with their modes";
  }

  std::optional<Coarsened> next(const GridOperator &op, int block_size, double most_unknowns) override {
    BlockRows rows(op, block_size);
    const Aggregates aggregates = graph_aggregates(op, rows);
    const int width = modes_.count;
    if (!is_worth_a_grid(op.rows.comm, static_cast<double>(aggregates.count) * width, most_unknowns))
      return std::nullopt;
    CoarsePoints points(op.rows.comm, aggregates.count);
    return with_interpolation(op, rows, smoothed_aggregation(op, rows, aggregates, smooths_, modes_, points), points);
  }

  void follow_rows(const Ghosts &owners, PetscInt had, const Rows &rows, const Ghosts &) override {
    const std::ptrdiff_t width = modes_.count;
    const AlignedArray<double> old = std::exchange(modes_.values, AlignedArray<double>(rows.count * width));
    for (std::ptrdiff_t mode = 0; mode < width; mode++) {
      std::vector<double> sent(had), received(rows.count);
      for (PetscInt row = 0; row < had; row++) sent[row] = old[row * width + mode];
      owners.add_to_owners(sent.data(), received.data());
      for (PetscInt row = 0; row < rows.count; row++) modes_.values[row * width + mode] = received[row];
    }
  }

 private:
  NearNullSpace modes_;
  bool smooths_;
};

class ByEveryOtherPoint final : public Coarsening {
 public:
  ByEveryOtherPoint(Grid grid, bool is_symmetric) : grid_(std::move(grid)), is_symmetric_(is_symmetric) {}

  const char *name() const override { return "every other point"; }
  bool stays_within_ranks() const override { return false; }

  std::optional<Coarsened> next(const GridOperator &op, int block_size, double most_unknowns) override {
    const Grid fine = std::exchange(grid_, every_other_point(grid_));
    int own = 0;
    for (const Piece &piece : grid_.pieces_on(rank_in(op.rows.comm))) own += static_cast<int>(piece.box.volume());
    if (!is_worth_a_grid(op.rows.comm, static_cast<double>(own) * block_size, most_unknowns)) return std::nullopt;
    block_size_ = block_size;
    BlockRows rows(op, block_size);
    CoarsePoints points(op.rows.comm, own);
    Coarsened coarse = with_interpolation(op, rows, linear_interpolation(op, block_size, fine, grid_, points), points);
    if (!is_symmetric_) restore_upwinding(*coarse.rows, block_size);
    return coarse;
  }

  void follow_rows(const Ghosts &, PetscInt, const Rows &rows, const Ghosts &) override {
    for (Piece &piece : grid_.pieces) piece.rank = owner_of(rows.first_rows, piece.first_row * block_size_);
  }

 private:
  Grid grid_;
  bool is_symmetric_;
  int block_size_ = 1;
};

// One weight serves all of a point's unknowns, so a point must not hold just some of them fixed.
bool suits_linear_interpolation(const GridOperator &op, const Grid &grid, const RowSample &sample) {
  const double strongest = *std::max_element(sample.coupling.begin(), sample.coupling.end());
  for (int axis = 0; axis < 3; axis++)
    if (grid.size[axis] > 1 && sample.coupling[axis] < weakest_axis * strongest) return false;
  bool is_partly_fixed = false;
  op.summary.for_each_fixed_row(
      [&](int row) { is_partly_fixed |= op.summary.needs_coarse_grid(row / sample.block_size, sample.block_size); });
  return !sample.has_jumps && !on_any_rank(op.rows.comm, is_partly_fixed);
}

}  // namespace

std::unique_ptr<Coarsening> coarsening_for(Mat source, const GridOperator &op, const Grid *grid,
                                           const RowSample &sample, bool is_symmetric) {
  if (sample.is_stencil && sample.block_size == 1 && sample.positive_share < most_positive_share)
    return std::make_unique<ByBoxes>(coordinates_on(*grid, op.rows, op.ghosts), is_symmetric);
  MatNullSpace modes = nullptr;
  SRJ_CALL(MatGetNearNullSpace(source, &modes));
  if (sample.block_size == 1 && !modes) return std::make_unique<ByAggregates>(is_symmetric);
  if (sample.is_stencil && sample.block_size > 1 && suits_linear_interpolation(op, *grid, sample))
    return std::make_unique<ByEveryOtherPoint>(*grid, is_symmetric);
  // Rigid aggregates keep a flow upwind.
  return std::make_unique<ByModes>(near_null_space_of(source, op.rows.count, sample.block_size), is_symmetric);
}

}  // namespace srj
