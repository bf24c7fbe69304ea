#include "sweep/planes/plane_operator.hpp"

#include <deque>

#include "operator/sparse/drift.hpp"
#include "sweep/coarse_values.hpp"
#include "sweep/stencil/grid_operator.hpp"

namespace srj {
namespace {

// Half a visit goes through memory once: its sweeps, a transfer, and the products of the Krylov method.
constexpr int kernels_in_a_pass = 10;

Tuning tuning_for(const Planes &planes, std::size_t value_bytes, const Machine &machine) {
  const Layout &layout = planes.patch->layout;
  const double line_bytes = 3.0 * static_cast<double>(layout.line_stride * value_bytes) +
                            planes.lines.bytes() / std::max(1, layout.box.extent(1) * layout.box.extent(2));
  // A tile that is shorter than its skew would read most lines more than once, so it then takes the larger cache.
  double lines = machine.private_cache / kernels_in_a_pass / line_bytes;
  if (lines < kernels_in_a_pass) lines = std::max(4.0, lines * machine.shared_cache / machine.private_cache);
  if (planes.slots.dimensions == 2) lines = std::max(1.0, values_at_once / static_cast<double>(layout.line_stride));
  return {machine.kernels, planes.patch->depth, kernels_in_a_pass, static_cast<int>(lines), machine.spans_nodes};
}

template <class Real>
class PlaneOperator final : public GridOperator<Real> {
  using Base = GridOperator<Real>;
  using Base::patch_, Base::layout_, Base::tasks_, Base::start_of, Base::x, Base::spare, Base::rhs, Base::weights,
      Base::inverse_weights;

 public:
  PlaneOperator(std::shared_ptr<const Planes> planes, const Machine &machine, bool is_transposed)
      : Base(planes->patch, tuning_for(*planes, sizeof(Real), machine)),
        planes_(std::move(planes)),
        kernels_(*std::get<const PlaneKernelsIn<Real> *>(
            std::tuple(&machine.kernels->planes->in_float, &machine.kernels->planes->in_double))),
        made_up_(std::max<std::ptrdiff_t>(values_at_once, layout_.line_stride)) {
    for (Field *field : {&weights, &inverse_weights})
      *field = std::make_shared<GridField>(GridField{{}, {}, sizeof(Real), patch_->depth});
    const StarSlots slots = planes_->slots;
    const std::ptrdiff_t pitch = planes_->lines.pitch();
    model_.dimensions = slots.dimensions;
    model_.is_transposed = is_transposed && !planes_->is_symmetric;
    model_.coefficients = planes_->lines.data();
    for (int side = 0; side < slots.sides(); side++) {
      const Point step = step_towards(side);
      model_.reverse_couplings[side] = {step[1] + step[2] * planes_->lines.places_in_plane(),
                                        slots.coupling(side ^ 1) * pitch + step[0]};
      model_.couplings[side] = {0, slots.coupling(side) * pitch};
      if (planes_->is_symmetric && side % 2 == 0) model_.couplings[side] = model_.reverse_couplings[side];
    }
    model_.inverse_diagonal = slots.inverse_diagonal() * pitch;
    model_.row_sum = slots.row_sum() * pitch;
    model_.width = layout_.box.extent(0);
    model_.line_stride = layout_.line_stride;
    model_.plane_stride = layout_.plane_stride;
    model_.queue = &queue_;
    if (layout_.size * sizeof(Real) > machine.private_cache)
      this->foresee_ = [this](const Lines &lines) { foresee(lines); };
  }

  std::string kernel() const override { return "planes"; }
  bool fuses_cheaply() const override { return true; }

  // Each flux is right to its last bit, and the squares of the fluxes add up to no more than the energy.
  double rounding_error(const Rows &, const double *) override {
    return std::numeric_limits<Real>::epsilon() * std::sqrt(std::abs(this->dot(x, spare)) / this->dot(rhs, rhs));
  }

  double drift_from(const Operator &earlier, double) const override {
    const auto *other = dynamic_cast<const PlaneOperator *>(&earlier);
    return other ? largest_ratio(*other->planes_, *planes_) : HUGE_VAL;
  }

  void run(const Stages &stages) override {
    Base::run(stages);
    if (const stage::Restrict *restrict = std::exchange(restriction_, nullptr)) end_restriction(*restrict);
  }

 private:
  struct Kernel {
    RowResult result;
    GridField *in, *rhs, *out;
    Step step;
  };

  static Real *values_of(const Field &field) { return grid_field(field)->template values<Real>(); }

  void add_kernel(const Kernel &kernel) {
    const Kernel &kept = kernels_to_run_.emplace_back(kernel);
    tasks_.push_back({[this, &kept](const Lines &lines) { run_kernel(kept, lines); },
                      kernel.out,
                      {kernel.rhs, kernel.step.momentum != 0 ? kernel.out : nullptr},
                      kernel.in});
  }

  void run_kernel(const Kernel &kernel, const Lines &lines) {
    model_.result = kernel.result;
    model_.places = planes_->lines.place_of(lines.begin, lines.z);
    model_.count = lines.end - lines.begin;
    model_.in = start_of(kernel.in, lines);
    model_.rhs = kernel.rhs ? start_of(kernel.rhs, lines) : nullptr;
    model_.out = start_of(kernel.out, lines);
    model_.weight = static_cast<Real>(kernel.step.weight);
    model_.momentum = static_cast<Real>(kernel.step.momentum);
    kernels_.run(model_);
  }

  void foresee(const Lines &lines) {
    queue_.count = 0;
    const auto want = [&](const auto *first, std::ptrdiff_t count) {
      if (queue_.count < PrefetchQueue::capacity)
        queue_.ranges[queue_.count++] = {reinterpret_cast<const char *>(first),
                                         reinterpret_cast<const char *>(first + count)};
    };
    for (const GridField *field : fields_in_use_) want(start_of(field, lines), this->count_of(lines));
    // Lines that are stored once are in the cache.
    const float *first = planes_->lines.line(lines.begin, lines.z), *last = planes_->lines.line(lines.end - 1, lines.z);
    if (const std::ptrdiff_t size = planes_->lines.line_size(); first > planes_->lines.line(lines.begin, lines.z - 1) &&
                                                                last >= first &&
                                                                last - first < (lines.end - lines.begin) * size)
      want(first, last - first + size);
  }

  void execute() override {
    fields_in_use_.clear();
    for (const LineTask &task : tasks_)
      for (const GridField *field : {task.written, task.read[0], task.read[1], task.read[2], task.read_with_neighbours})
        if (field && field->storage && std::count(fields_in_use_.begin(), fields_in_use_.end(), field) == 0)
          fields_in_use_.push_back(field);
    Base::execute();
    this->log_sweep(static_cast<double>(kernels_to_run_.size()) * (2 * planes_->slots.sides() + 4));
    kernels_to_run_.clear();
  }

  void add_sweep(const Step &step, SweepCount) override {
    add_kernel({RowResult::sweep, grid_field(x), grid_field(rhs), grid_field(spare), step});
    std::swap(x, spare);
  }

  void add_other(const Stage &stage) override {
    if (const auto *multiply = std::get_if<stage::Multiply>(&stage))
      return add_kernel({RowResult::product, grid_field(multiply->from), nullptr, grid_field(multiply->to), {}});
    if (const auto *restrict = std::get_if<stage::Restrict>(&stage)) return add(*(restriction_ = restrict));
    if (const auto *prolong = std::get_if<stage::Prolong>(&stage)) return add(*prolong);
    if (!std::holds_alternative<stage::Residual>(stage)) return Base::add_other(stage);
    add_kernel({RowResult::residual, grid_field(x), grid_field(rhs), grid_field(spare), {}});
  }

  // The weights and their reciprocals come from the planes, which spares two fields and reading them.
  const Real *values_on(const GridField *field, const Lines &lines, int) override {
    if (field->storage) return start_of(field, lines);
    const std::tuple key{field, lines.begin, lines.end, lines.z};
    for (int y = lines.begin; y < lines.end && key != made_up_key_; y++) {
      const float *inverse = planes_->inverse_diagonal(y, lines.z);
      Real *to = &made_up_[(y - lines.begin) * layout_.line_stride];
      if (field == grid_field(weights))
        for_each_index(0, model_.width, [=](int i) { to[i] = inverse[i] > 0 ? 1 / Real{inverse[i]} : 0; });
      else
        std::copy_n(inverse, model_.width, to);
    }
    made_up_key_ = key;
    return made_up_.data();
  }

  // On one rank the transfers work in the next level's own field, if that is on planes too.
  static bool works_in_place(const Transfer &transfer) {
    return transfer.boxes && transfer.boxes->coarse && !transfer.owners;
  }

  // The next level's values in the order of its rows.
  Real *rows_of(const Transfer &transfer, const Field &coarse) {
    if (!transfer.boxes || !transfer.boxes->coarse) return static_cast<Real *>(coarse.get());
    coarse_rows_.reserve(transfer.boxes->coarse->halo.owned().volume(), 0);
    return coarse_rows_.data();
  }

  template <class Copy>
  void copy_coarse_rows(const Transfer &transfer, const Field &coarse, Copy copy) {
    if (!transfer.boxes || !transfer.boxes->coarse) return;
    Real *field = values_of(coarse), *rows = rows_of(transfer, coarse);
    transfer.boxes->coarse->for_each_own_segment(
        transfer.boxes->coarse->halo.owned(),
        [&](const Segment &segment, int row) { copy(field + segment.index, rows + row, segment.count); });
  }

  // Calls visit(line, index of its start in the fields, that of its first coarse value) for this rank's points.
  template <class Visit>
  void for_each_box_line(const Transfer &transfer, const Lines &lines, Visit visit) const {
    const RegularBoxes &boxes = *transfer.boxes;
    const bool is_in_place = works_in_place(transfer);
    for (const Piece &piece : patch_->pieces) {
      const Box part = piece.box.clipped_to(
          {{boxes.origin[0], lines.begin, lines.z}, {patch_->shape.coupled.high[0], lines.end, lines.z + 1}});
      const int skipped = (part.low[0] - boxes.origin[0]) % boxes.lengths[0],
                place = part.low[0] - skipped - layout_.box.low[0];
      part.for_each_line([&](const Point &first) {
        const Point box = boxes.box_of(first);
        visit(BoxLine{planes_->inverse_diagonal(first[1], first[2]) + place, skipped, skipped + part.extent(0),
                      boxes.lengths[0] == 2},
              layout_.line_start(first[1], first[2]) + place,
              is_in_place ? boxes.coarse->layout.line_start(box[1], box[2]) - boxes.coarse->layout.box.low[0] + box[0]
                          : boxes.own.index(box));
      });
    }
  }

  void add(const stage::Restrict &restrict) {
    const Transfer &transfer = restrict.transfer;
    Real *sums = nullptr;
    if (works_in_place(transfer))
      std::fill_n(sums = values_of(restrict.coarse), transfer.boxes->coarse->layout.size, Real{0});
    else
      sums = coarse_values_.begin_restriction(transfer, rows_of(transfer, restrict.coarse));
    tasks_.push_back({[this, &transfer, sums, residual = grid_field(spare)](const Lines &lines) {
      if (transfer.boxes)
        return for_each_box_line(transfer, lines, [&](const BoxLine &line, std::ptrdiff_t fine, std::ptrdiff_t coarse) {
          kernels_.restrict_line(line, residual->template values<Real>() + fine, sums + coarse);
        });
      const Real *diagonal = values_on(grid_field(weights), lines, 0), *from = start_of(residual, lines);
      this->for_each_own_segment(lines, [&](const Segment &segment, int row) {
        transfer.restrict_rows(row, row + segment.count, diagonal + (segment.index - row), from + (segment.index - row),
                               sums);
      });
    }});
  }

  void end_restriction(const stage::Restrict &restrict) {
    const Transfer &transfer = restrict.transfer;
    if (transfer.boxes && transfer.boxes->coarse) grid_field(restrict.coarse)->current = 0;
    if (works_in_place(transfer)) return;
    coarse_values_.end_restriction(transfer, rows_of(transfer, restrict.coarse), restrict.coarse_count);
    copy_coarse_rows(transfer, restrict.coarse,
                     [](Real *field, const Real *rows, int count) { std::copy_n(rows, count, field); });
  }

  void add(const stage::Prolong &prolong) {
    const Transfer &transfer = prolong.transfer;
    const Real *corrections = works_in_place(transfer) ? values_of(prolong.coarse) : nullptr;
    if (!corrections) {
      copy_coarse_rows(transfer, prolong.coarse,
                       [](const Real *field, Real *rows, int count) { std::copy_n(field, count, rows); });
      corrections = coarse_values_.corrections(transfer, rows_of(transfer, prolong.coarse));
    }
    const auto work = [this, &transfer, corrections, to = grid_field(x)](const Lines &lines) {
      if (transfer.boxes)
        return for_each_box_line(transfer, lines, [&](const BoxLine &line, std::ptrdiff_t fine, std::ptrdiff_t coarse) {
          kernels_.prolong_line(line, corrections + coarse, to->template values<Real>() + fine);
        });
      this->for_each_own_segment(lines, [&](const Segment &segment, int row) {
        transfer.prolong_rows(row, row + segment.count, corrections, start_of(to, lines) + (segment.index - row));
      });
    };
    tasks_.push_back({work, grid_field(x), {}, nullptr, false});
  }

  std::shared_ptr<const Planes> planes_;
  const PlaneKernelsIn<Real> &kernels_;
  StarLines<Real> model_{};  // of the kernel's argument
  std::deque<Kernel> kernels_to_run_;
  std::vector<const GridField *> fields_in_use_;
  PrefetchQueue queue_{};
  AlignedArray<Real> made_up_, coarse_rows_;
  std::tuple<const GridField *, int, int, int> made_up_key_{};
  CoarseValues<Real> coarse_values_;
  const stage::Restrict *restriction_ = nullptr;
};

}  // namespace

std::unique_ptr<Operator> make_plane_operator(std::shared_ptr<const Planes> planes, const Machine &machine,
                                              bool in_float, bool is_transposed) {
  if (in_float) return std::make_unique<PlaneOperator<float>>(std::move(planes), machine, is_transposed);
  return std::make_unique<PlaneOperator<double>>(std::move(planes), machine, is_transposed);
}

}  // namespace srj
