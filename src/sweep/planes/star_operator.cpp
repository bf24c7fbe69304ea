#include "sweep/planes/star_operator.hpp"

#include "operator/sparse/drift.hpp"
#include "sweep/planes/plane_operator.hpp"

namespace srj {
namespace {

template <class Real>
class StarOperator final : public PlaneOperator<Real> {
  using Base = PlaneOperator<Real>;
  using Base::layout_, Base::kernels_, Base::start_of;

 public:
  StarOperator(std::shared_ptr<const StarPlanes> planes, const Machine &machine, bool is_transposed)
      : Base(*planes, machine),
        planes_(std::move(planes)),
        arrays_{planes_->slots.dimensions, planes_->is_symmetric, is_transposed, planes_->lines.pitch(),
                planes_->lines.places_in_plane()} {}

  double drift_from(const Operator &earlier, double) const override {
    const auto *other = dynamic_cast<const StarOperator *>(&earlier);
    return other ? largest_ratio(*other->planes_, *planes_) : HUGE_VAL;
  }

 private:
  void run_kernel(const PlaneLines<Real> &lines) const override { kernels_.run_star(arrays_, lines); }

  // Calls visit(lines, index of their start in the fields, that of their first coarse value) for each of our pieces.
  template <class Visit>
  void for_each_part(const Transfer &transfer, const Lines &lines, Visit visit) const {
    const GridTransfer &boxes = *transfer.on_grid;
    const Patch &patch = *planes_->patch;
    for (const Piece &piece : patch.pieces) {
      const Box part = piece.box.clipped_to(
          {{boxes.origin[0], lines.begin, lines.z}, {patch.shape.coupled.high[0], lines.end, lines.z + 1}});
      if (part.empty()) continue;
      const int skipped = (part.low[0] - boxes.origin[0]) % boxes.lengths[0],
                place = part.low[0] - skipped - layout_.box.low[0];
      const Point box = boxes.box_of(part.low);
      const std::ptrdiff_t first = this->index_of(transfer, box);
      visit(BoxLines{planes_->lines.data() + planes_->slots.inverse_diagonal() * arrays_.pitch + place,
                     planes_->lines.place_of(part.low[1], lines.z), part.extent(1), skipped, skipped + part.extent(0),
                     boxes.lengths[0] == 2, boxes.lengths[1], (part.low[1] - boxes.origin[1]) % boxes.lengths[1],
                     layout_.line_stride, this->index_of(transfer, {box[0], box[1] + 1, box[2]}) - first},
            layout_.line_start(part.low[1], lines.z) + place, first);
    }
  }

  void restrict_lines(const Transfer &transfer, const Lines &lines, const GridField &residual, Real *coarse) override {
    if (transfer.on_grid)
      return for_each_part(transfer, lines, [&](const BoxLines &part, std::ptrdiff_t fine, std::ptrdiff_t first) {
        kernels_.restrict_lines(part, residual.values<Real>() + fine, coarse + first);
      });
    const Real *diagonal = this->values_on(grid_field(this->weights), lines, 0), *from = start_of(&residual, lines);
    this->for_each_own_segment(lines, [&](const Segment &segment, int row) {
      transfer.restrict_rows(row, row + segment.count, diagonal + (segment.index - row), from + (segment.index - row),
                             coarse);
    });
  }

  void prolong_lines(const Transfer &transfer, const Lines &lines, const Real *coarse, GridField &to) override {
    if (transfer.on_grid)
      return for_each_part(transfer, lines, [&](const BoxLines &part, std::ptrdiff_t fine, std::ptrdiff_t first) {
        kernels_.prolong_lines(part, coarse + first, to.values<Real>() + fine);
      });
    this->for_each_own_segment(lines, [&](const Segment &segment, int row) {
      transfer.prolong_rows(row, row + segment.count, coarse, start_of(&to, lines) + (segment.index - row));
    });
  }

  std::shared_ptr<const StarPlanes> planes_;
  StarArrays arrays_;
};

}  // namespace

std::unique_ptr<Operator> make_star_operator(std::shared_ptr<const StarPlanes> planes, const Machine &machine,
                                             bool in_float, bool is_transposed) {
  if (in_float) return std::make_unique<StarOperator<float>>(std::move(planes), machine, is_transposed);
  return std::make_unique<StarOperator<double>>(std::move(planes), machine, is_transposed);
}

}  // namespace srj
