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
      : Base(*planes, machine), planes_(std::move(planes)) {
    const StarSlots slots = planes_->slots;
    const std::ptrdiff_t pitch = planes_->lines.pitch();
    arrays_.dimensions = slots.dimensions;
    arrays_.is_transposed = is_transposed && !planes_->is_symmetric;
    for (int side = 0; side < slots.sides(); side++) {
      const Point step = step_towards(side);
      arrays_.reverse_couplings[side] = {step[1] + step[2] * planes_->lines.places_in_plane(),
                                         slots.coupling(side ^ 1) * pitch + step[0]};
      arrays_.couplings[side] = {0, slots.coupling(side) * pitch};
      if (planes_->is_symmetric && side % 2 == 0) arrays_.couplings[side] = arrays_.reverse_couplings[side];
    }
    arrays_.inverse_diagonal = slots.inverse_diagonal() * pitch;
    arrays_.row_sum = slots.row_sum() * pitch;
  }

  double drift_from(const Operator &earlier, double) const override {
    const auto *other = dynamic_cast<const StarOperator *>(&earlier);
    return other ? largest_ratio(*other->planes_, *planes_) : HUGE_VAL;
  }

 private:
  void run_kernel(const PlaneLines<Real> &lines) const override { kernels_.run_star(arrays_, lines); }

  // Calls visit(line, index of its start in the fields, that of its first coarse value) for this rank's points.
  template <class Visit>
  void for_each_box_line(const Transfer &transfer, const Lines &lines, Visit visit) const {
    const GridTransfer &boxes = *transfer.on_grid;
    const Patch &patch = *planes_->patch;
    for (const Piece &piece : patch.pieces) {
      const Box part = piece.box.clipped_to(
          {{boxes.origin[0], lines.begin, lines.z}, {patch.shape.coupled.high[0], lines.end, lines.z + 1}});
      const int skipped = (part.low[0] - boxes.origin[0]) % boxes.lengths[0],
                place = part.low[0] - skipped - layout_.box.low[0];
      part.for_each_line([&](const Point &first) {
        visit(BoxLine{planes_->inverse_diagonal(first[1], first[2]) + place, skipped, skipped + part.extent(0),
                      boxes.lengths[0] == 2},
              layout_.line_start(first[1], first[2]) + place, this->index_of(transfer, boxes.box_of(first)));
      });
    }
  }

  void restrict_lines(const Transfer &transfer, const Lines &lines, const GridField &residual, Real *coarse) override {
    if (transfer.on_grid)
      return for_each_box_line(transfer, lines, [&](const BoxLine &line, std::ptrdiff_t fine, std::ptrdiff_t first) {
        kernels_.restrict_line(line, residual.values<Real>() + fine, coarse + first);
      });
    const Real *diagonal = this->values_on(grid_field(this->weights), lines, 0), *from = start_of(&residual, lines);
    this->for_each_own_segment(lines, [&](const Segment &segment, int row) {
      transfer.restrict_rows(row, row + segment.count, diagonal + (segment.index - row), from + (segment.index - row),
                             coarse);
    });
  }

  void prolong_lines(const Transfer &transfer, const Lines &lines, const Real *coarse, GridField &to) override {
    if (transfer.on_grid)
      return for_each_box_line(transfer, lines, [&](const BoxLine &line, std::ptrdiff_t fine, std::ptrdiff_t first) {
        kernels_.prolong_line(line, coarse + first, to.values<Real>() + fine);
      });
    this->for_each_own_segment(lines, [&](const Segment &segment, int row) {
      transfer.prolong_rows(row, row + segment.count, coarse, start_of(&to, lines) + (segment.index - row));
    });
  }

  std::shared_ptr<const StarPlanes> planes_;
  StarArrays arrays_{};
};

}  // namespace

std::unique_ptr<Operator> make_star_operator(std::shared_ptr<const StarPlanes> planes, const Machine &machine,
                                             bool in_float, bool is_transposed) {
  if (in_float) return std::make_unique<StarOperator<float>>(std::move(planes), machine, is_transposed);
  return std::make_unique<StarOperator<double>>(std::move(planes), machine, is_transposed);
}

}  // namespace srj
