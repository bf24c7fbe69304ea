#include "sweep/planes/box_operator.hpp"

#include "sweep/planes/plane_operator.hpp"

namespace srj {
namespace {

static_assert(BoxPlanes::most_components <= BoxArrays::most_components);

template <class Real>
class BoxOperator final : public PlaneOperator<Real> {
  using Base = PlaneOperator<Real>;
  using Base::layout_;

 public:
  BoxOperator(std::shared_ptr<const BoxPlanes> planes, const Machine &machine, HalfCouplings halves)
      : Base(*planes, machine, halves.values.data()),
        planes_(std::move(planes)),
        halves_(std::move(halves)),
        fine_line_(layout_.component_stride + line_alignment),
        coarse_line_(fine_line_.size()) {
    const BlockSlots &slots = planes_->slots;
    const std::ptrdiff_t pitch = planes_->lines.pitch();
    arrays_ = {slots.components,
               slots.centre() / 3,
               pitch,
               slots.row_sums() * pitch,
               slots.smoother() * pitch,
               slots.inverse_diagonal() * pitch,
               {},
               halves_.values.data(),
               halves_.unit};
    for (int k = 0; k < arrays_.pairs; k++) {
      const int neighbour = slots.centre() + 3 * (k + 1);
      const Point step = slots.step(neighbour);
      arrays_.pair[k] = {layout_.offset(step), step[1] + step[2] * planes_->lines.places_in_plane(),
                         slots.block(neighbour) * pitch};
    }
  }

  std::string kernel() const override { return arrays_.halves ? "16-bit planes" : "planes"; }

 private:
  // One component of some of this rank's points on a line.
  struct Part {
    Box points, parents;
    int component;
    int skipped;           // 1 if the first point lies after its first parent, and 0 if it lies on it
    std::ptrdiff_t index;  // in the fields
    const float *inverse_diagonal;
  };

  void run_kernel(const PlaneLines<Real> &lines) const override { this->kernels_.run_box(arrays_, lines); }

  void add_first_sweep(double weight) override {
    this->add_kernel({RowResult::sweep, nullptr, grid_field(this->rhs), grid_field(this->x), {weight, 0}});
  }

  template <class Visit>
  void for_each_part(const Lines &lines, Visit visit) const {
    const Patch &patch = *planes_->patch;
    const Box &owned = patch.halo.owned();
    for (const Piece &piece : patch.pieces) {
      const Box box =
          piece.box.clipped_to({{owned.low[0], lines.begin, lines.z}, {owned.high[0], lines.end, lines.z + 1}});
      box.for_each_line([&](const Point &first) {
        const Box points = line_from(first, box.extent(0));
        const int place = first[0] - layout_.box.low[0];
        for (int p = 0; p < layout_.components; p++)
          visit(Part{points, GridTransfer::parents_of(points), p, first[0] % 2,
                     layout_.line_start(first[1], first[2]) + p * layout_.component_stride + place,
                     planes_->inverse_diagonal(first[1], first[2], p) + place});
      });
    }
  }

  // Calls add(place on the coarse line, index among the coarse values, weight) for each of the part's coarse lines.
  template <class Add>
  void for_each_parent(const Transfer &transfer, const Part &part, Add add) const {
    const Real weight = 1 / static_cast<Real>(part.parents.extent(1) * part.parents.extent(2));
    part.parents.for_each_line([&](const Point &first) {
      const auto add_line = [&, start = this->index_of(transfer, first, part.component)](auto step) {
        for_each_independent(0, part.parents.extent(0), [=](std::ptrdiff_t i) { add(i, start + step * i, weight); });
      };
      layout_.components == 1 || Base::works_in_place(transfer) ? add_line(Fixed<1>()) : add_line(layout_.components);
    });
  }

  void restrict_lines(const Transfer &transfer, const Lines &lines, const GridField &residual, Real *coarse) override {
    // The first coarse point lies at the start of `fine`.
    Real *fine = fine_line_.data() + 1, *sums = coarse_line_.data();
    const auto restrict_part = [&](const Part &part) {
      const int count = part.points.extent(0);
      Real *own = fine + part.skipped;
      own[-1] = own[count] = own[count + 1] = 0;
      for_each_independent(0, count,
                           [=, from = residual.values<Real>() + part.index, inverse = part.inverse_diagonal](int i) {
                             own[i] = inverse[i] > 0 ? from[i] / inverse[i] : 0;
                           });
      for_each_independent(0, part.parents.extent(0),
                           [=](std::ptrdiff_t i) { sums[i] = fine[2 * i] + (fine[2 * i - 1] + fine[2 * i + 1]) / 2; });
      for_each_parent(transfer, part, [=](auto i, auto index, Real weight) { coarse[index] += weight * sums[i]; });
    };
    vectorised([&] { for_each_part(lines, restrict_part); });
  }

  void prolong_lines(const Transfer &transfer, const Lines &lines, const Real *coarse, GridField &to) override {
    Real *fine = fine_line_.data() + 1, *sums = coarse_line_.data();
    const auto prolong_part = [&](const Part &part) {
      std::fill_n(sums, part.parents.extent(0) + 1, Real{0});
      for_each_parent(transfer, part, [=](auto i, auto index, Real weight) { sums[i] += weight * coarse[index]; });
      for_each_independent(0, part.parents.extent(0), [=](std::ptrdiff_t i) {
        fine[2 * i] = sums[i];
        fine[2 * i + 1] = (sums[i] + sums[i + 1]) / 2;
      });
      for_each_independent(0, part.points.extent(0),
                           [own = fine + part.skipped, x = to.values<Real>() + part.index,
                            inverse = part.inverse_diagonal](int i) { x[i] += inverse[i] > 0 ? own[i] : 0; });
    };
    vectorised([&] { for_each_part(lines, prolong_part); });
  }

  std::shared_ptr<const BoxPlanes> planes_;
  HalfCouplings halves_;
  BoxArrays arrays_{};
  AlignedArray<Real> fine_line_, coarse_line_;
};

}  // namespace

std::unique_ptr<Operator> make_box_operator(std::shared_ptr<const BoxPlanes> planes, const Machine &machine,
                                            bool in_float, HalfCouplings halves) {
  if (in_float) return std::make_unique<BoxOperator<float>>(std::move(planes), machine, std::move(halves));
  return std::make_unique<BoxOperator<double>>(std::move(planes), machine, HalfCouplings());
}

}  // namespace srj
