// Sums over boxes of a grid, which are cut at jumps in the coefficients.
#include "coarse/aggregation/series.hpp"
#include "coarse/interpolation/upwinding.hpp"
#include "coarse/methods/next_level.hpp"

namespace srj {
namespace {

// Boxes with more points than this on average are over two long along some axis.
constexpr int most_in_short_box = 8;
// Beyond this asymmetry convection would cut boxes by itself, so only the diffusion decides.
constexpr double strong_convection = 0.8;

class ByBoxes final : public Coarsening {
 public:
  ByBoxes(AlignedArray<Coordinates> coordinates, bool is_symmetric)
      : coordinates_(std::move(coordinates)), is_symmetric_(is_symmetric) {}

  std::optional<Coarsened> next(const LevelOperator &op, double most_unknowns) override {
    const BoxShape shape = box_shape_for(op, coordinates_.data());
    Aggregates aggregates = op.convection < strong_convection ? box_aggregates(op, coordinates_.data(), shape)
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

}  // namespace

std::unique_ptr<Coarsening> by_boxes(const CoarseningInput &input) {
  return std::make_unique<ByBoxes>(coordinates_on(*input.grid, input.op.rows, input.op.ghosts), input.is_symmetric);
}

}  // namespace srj
