// What the operators on planes share: their kernels as tasks of a wavefront, their weights, and the way of a transfer's
// values to the next level. Their weights are the diagonal over the planes' unit.
#pragma once

#include <deque>

#include "sweep/coarse_values.hpp"
#include "sweep/stencil/grid_operator.hpp"

namespace srj {

inline Tuning tuning_for(const Planes &planes, std::size_t value_bytes, const Machine &machine) {
  // Half a visit goes through memory once: its sweeps, a transfer, and the products of the Krylov method.
  constexpr int kernels_in_a_pass = 10;
  const Layout &layout = planes.patch->layout;
  const double line_bytes = 3.0 * static_cast<double>(layout.line_stride * value_bytes) +
                            planes.lines.bytes() / std::max(1, layout.box.extent(1) * layout.box.extent(2));
  // Tall tiles read fewer lines twice, which gains more than the private cache would.
  double lines = std::max(4.0, machine.shared_cache / kernels_in_a_pass / line_bytes);
  if (planes.patch->shape.reach[2] == 0)
    lines = std::max(1.0, values_at_once / static_cast<double>(layout.line_stride));
  return {machine.kernels, planes.patch->depth, kernels_in_a_pass, static_cast<int>(lines), machine.spans_nodes};
}

template <class Real>
class PlaneOperator : public GridOperator<Real> {
  using Base = GridOperator<Real>;

 public:
  // `halves` is a copy of the planes that most kernels read in their place.
  PlaneOperator(const Planes &planes, const Machine &machine, const std::uint16_t *halves = nullptr)
      : Base(planes.patch, tuning_for(planes, sizeof(Real), machine)),
        kernels_(in_precision<Real>(machine.kernels->planes)),
        planes_(planes),
        halves_(halves),
        made_up_(std::max<std::ptrdiff_t>(values_at_once, layout_.line_stride)) {
    for (Field *field : {&this->weights, &this->inverse_weights})
      *field = std::make_shared<GridField>(GridField{{}, {}, sizeof(Real), planes.patch->depth});
    if (static_cast<double>(layout_.size * sizeof(Real)) + planes.lines.bytes() > machine.private_cache)
      this->foresee_ = [this](const Lines &lines) { foresee(lines); };
  }

  std::string kernel() const override { return "planes"; }
  bool fuses_cheaply() const final { return layout_.components == 1; }

  void run(const Stages &stages) final {
    Base::run(stages);
    if (const stage::Restrict *restrict = std::exchange(restriction_, nullptr)) end_restriction(*restrict);
  }

 protected:
  using Base::layout_, Base::tasks_, Base::start_of, Base::x, Base::spare, Base::rhs;

  struct Kernel {
    RowResult result;
    GridField *in, *rhs, *out;
    Step step;
  };

  virtual void run_kernel(const PlaneLines<Real> &lines) const = 0;
  // Both are for this rank's points on those lines.
  virtual void restrict_lines(const Transfer &transfer, const Lines &lines, const GridField &residual,
                              Real *coarse) = 0;
  virtual void prolong_lines(const Transfer &transfer, const Lines &lines, const Real *coarse, GridField &to) = 0;

  void add_kernel(const Kernel &kernel) {
    const Kernel &kept = kernels_to_run_.emplace_back(kernel);
    const auto work = [this, &kept](const Lines &lines) {
      const auto start = [&](const GridField *field) { return field ? start_of(field, lines) : nullptr; };
      run_kernel({kept.result, planes_.lines.data(), planes_.lines.place_of(lines.begin, lines.z),
                  lines.end - lines.begin, layout_.box.extent(0), layout_.line_stride, layout_.plane_stride,
                  start(kept.in), start(kept.rhs), start(kept.out), static_cast<Real>(kept.step.weight),
                  static_cast<Real>(kept.step.momentum), &queue_});
    };
    tasks_.push_back({work, kernel.out, {kernel.rhs, kernel.step.momentum != 0 ? kernel.out : nullptr}, kernel.in});
  }

  // The weights and their reciprocals come from the planes, which spares two fields and reading them.
  const Real *values_on(const GridField *field, const Lines &lines, int) final {
    if (field->storage) return start_of(field, lines);
    const std::tuple key{field, lines.begin, lines.end, lines.z};
    if (std::exchange(made_up_key_, key) == key) return made_up_.data();
    const bool is_weights = field == grid_field(this->weights);
    const std::ptrdiff_t stride = layout_.line_stride;
    const std::uint32_t *places = planes_.lines.place_of(lines.begin, lines.z);
    const float *inverse = planes_.inverse_diagonal(lines.begin, lines.z) - std::ptrdiff_t{places[0]} * line_alignment;
    for (int line = 0; line < lines.end - lines.begin; line++) {
      // Equal lines are stored once, and so the last ones often serve again.
      const std::int64_t source = is_weights ? std::int64_t{places[line]} : -std::int64_t{places[line]};
      if (std::exchange(made_up_sources_[line], source) == source) continue;
      const float *from = inverse + std::ptrdiff_t{places[line]} * line_alignment;
      if (is_weights)
        this->pointwise_.reciprocals(&made_up_[line * stride], from, stride);
      else
        std::copy_n(from, stride, &made_up_[line * stride]);
    }
    return made_up_.data();
  }

  // On one rank the transfers work in the next level's own field, if that is on planes too.
  static bool works_in_place(const Transfer &transfer) { return leads_to_planes(transfer) && !transfer.owners; }

  // Where a coarse point's value lies. Those of the points after it follow directly only with one component, or in
  // place.
  std::ptrdiff_t index_of(const Transfer &transfer, const Point &at, int component = 0) const {
    if (!works_in_place(transfer)) return transfer.on_grid->own.index(at) * layout_.components + component;
    const Layout &coarse = transfer.on_grid->coarse->layout;
    return coarse.line_start(at[1], at[2]) + component * coarse.component_stride + at[0] - coarse.box.low[0];
  }

  const PlaneKernelsIn<Real> &kernels_;

 private:
  static Real *values_of(const Field &field) { return grid_field(field)->template values<Real>(); }
  static bool leads_to_planes(const Transfer &transfer) { return transfer.on_grid && transfer.on_grid->coarse; }

  void foresee(const Lines &lines) {
    queue_.count = 0;
    const auto want = [&](const auto *first, std::ptrdiff_t count) {
      if (queue_.count < PrefetchQueue::capacity)
        queue_.ranges[queue_.count++] = {reinterpret_cast<const char *>(first),
                                         reinterpret_cast<const char *>(first + count)};
    };
    for (const GridField *field : fields_in_use_) want(start_of(field, lines), this->count_of(lines));
    for (const Piece &piece : planes_.patch->pieces)
      if (const Box part = piece.box.clipped_to(
              {{piece.box.low[0], lines.begin, lines.z}, {piece.box.high[0], lines.end, lines.z + 1}});
          !part.empty())
        for (const auto &[start, row_bytes] : this->users_arrays_) {
          const auto bytes = static_cast<std::ptrdiff_t>(row_bytes) * layout_.components;
          want(start + (piece.first_row + piece.box.index(part.low)) * bytes, part.volume() * bytes);
        }
    // Lines that were stored before are in the cache, and the new ones lie together.
    const std::uint32_t *places = planes_.lines.place_of(lines.begin, lines.z),
                        *below = planes_.lines.place_of(lines.begin, lines.z - 1);
    std::ptrdiff_t newest = 0, values = 0;
    for (int line = 0; line < lines.end - lines.begin; line++)
      if (places[line] != places[line - 1] && places[line] != below[line])
        newest = places[line], values += planes_.lines.line_size();
    const std::ptrdiff_t first = newest * line_alignment + planes_.lines.line_size() - values;
    if (values > 0) halves_ ? want(halves_ + first, values) : want(planes_.lines.data() + first, values);
  }

  void execute() final {
    fields_in_use_.clear();
    for (const LineTask &task : tasks_)
      for (const GridField *field : {task.written, task.read[0], task.read[1], task.read[2], task.read_with_neighbours})
        if (field && field->storage && std::count(fields_in_use_.begin(), fields_in_use_.end(), field) == 0)
          fields_in_use_.push_back(field);
    Base::execute();
    this->log_sweep(static_cast<double>(kernels_to_run_.size()) * layout_.components *
                    (2 * planes_.entries_in_a_row() + 2));
    kernels_to_run_.clear();
  }

  void add_sweep(const Step &step, SweepCount) final {
    add_kernel({RowResult::sweep, grid_field(x), grid_field(rhs), grid_field(spare), step});
    std::swap(x, spare);
  }

  void add_other(const Stage &stage) final {
    if (const auto *multiply = std::get_if<stage::Multiply>(&stage))
      return add_kernel({RowResult::product, grid_field(multiply->from), nullptr, grid_field(multiply->to), {}});
    if (const auto *restrict = std::get_if<stage::Restrict>(&stage)) return add(*(restriction_ = restrict));
    if (const auto *prolong = std::get_if<stage::Prolong>(&stage)) return add(*prolong);
    if (!std::holds_alternative<stage::Residual>(stage)) return Base::add_other(stage);
    add_kernel({RowResult::residual, grid_field(x), grid_field(rhs), grid_field(spare), {}});
  }

  // The next level's values in the order of its rows.
  Real *rows_of(const Transfer &transfer, const Field &coarse) {
    if (!leads_to_planes(transfer)) return static_cast<Real *>(coarse.get());
    coarse_rows_.reserve(transfer.on_grid->coarse->halo.owned().volume() * layout_.components, 0);
    return coarse_rows_.data();
  }

  // Calls copy(value in the next level's field, the same among its rows).
  template <class Copy>
  void copy_coarse_rows(const Transfer &transfer, const Field &coarse, Copy copy) {
    if (!leads_to_planes(transfer)) return;
    Real *field = values_of(coarse), *rows = rows_of(transfer, coarse);
    const Patch &patch = *transfer.on_grid->coarse;
    patch.for_each_own_segment(patch.halo.owned(), [&](const Segment &segment, int row) {
      this->with_row_step([&](auto step) {
        for (std::ptrdiff_t i = 0; i < segment.count; i++) copy(field[segment.index + i], rows[row + step * i]);
      });
    });
  }

  void add(const stage::Restrict &restrict) {
    const Transfer &transfer = restrict.transfer;
    Real *sums = nullptr;
    if (works_in_place(transfer))
      std::fill_n(sums = values_of(restrict.coarse), transfer.on_grid->coarse->layout.size, Real{0});
    else
      sums = coarse_values_.begin_restriction(transfer, rows_of(transfer, restrict.coarse));
    tasks_.push_back({[this, &transfer, sums, residual = grid_field(spare)](const Lines &lines) {
      restrict_lines(transfer, lines, *residual, sums);
    }});
  }

  void end_restriction(const stage::Restrict &restrict) {
    const Transfer &transfer = restrict.transfer;
    if (leads_to_planes(transfer)) grid_field(restrict.coarse)->current = 0;
    if (works_in_place(transfer)) return;
    coarse_values_.end_restriction(transfer, rows_of(transfer, restrict.coarse), restrict.coarse_count);
    copy_coarse_rows(transfer, restrict.coarse, [](Real &in_field, Real in_rows) { in_field = in_rows; });
  }

  void add(const stage::Prolong &prolong) {
    const Transfer &transfer = prolong.transfer;
    const Real *corrections = works_in_place(transfer) ? values_of(prolong.coarse) : nullptr;
    if (!corrections) {
      copy_coarse_rows(transfer, prolong.coarse, [](Real in_field, Real &in_rows) { in_rows = in_field; });
      corrections = coarse_values_.corrections(transfer, rows_of(transfer, prolong.coarse));
    }
    const auto work = [this, &transfer, corrections, to = grid_field(x)](const Lines &lines) {
      prolong_lines(transfer, lines, corrections, *to);
    };
    tasks_.push_back({work, grid_field(x), {}, nullptr, false});
  }

  const Planes &planes_;
  const std::uint16_t *halves_;
  std::deque<Kernel> kernels_to_run_;
  std::vector<const GridField *> fields_in_use_;
  PrefetchQueue queue_{};
  AlignedArray<Real> made_up_, coarse_rows_;
  std::tuple<const GridField *, int, int, int> made_up_key_{};
  // The place of the coefficients for each of those lines; negative if it holds the inverse weights.
  std::vector<std::int64_t> made_up_sources_ = std::vector<std::int64_t>(made_up_.size() / layout_.line_stride);
  CoarseValues<Real> coarse_values_;
  const stage::Restrict *restriction_ = nullptr;
};

}  // namespace srj
