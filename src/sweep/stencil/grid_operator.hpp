// What the operators on a grid share: their fields, the stages that work point by point, and the way to the tiles.
#pragma once

#include "support/floating_point.hpp"
#include "sweep/row_stages.hpp"
#include "sweep/stencil/tiles.hpp"

namespace srj {

inline GridField *grid_field(const Field &field) { return static_cast<GridField *>(field.get()); }

// Rows outside the shape's coupled box have no place in a field, so loads and stores pass them over.
template <class Real, int Colours = 1>
class GridOperator : public Operator {
 public:
  GridOperator(std::shared_ptr<Patch> patch, const Tuning &tuning)
      : patch_(std::move(patch)),
        layout_(patch_->layout),
        tuning_(tuning),
        pointwise_(in_precision<Real>(tuning.kernels->pointwise)) {
    for (Field *field : {&x, &spare, &rhs}) *field = patch_->new_field(sizeof(Real));
  }

  bool is_in_float() const final { return std::is_same_v<Real, float>; }
  Field new_field() const final { return patch_->new_field(sizeof(Real)); }

  void run(const Stages &stages) override {
    const FlushSubnormals flush(is_in_float());
    StageResources resources;
    tasks_.clear();
    users_arrays_.clear();
    for (const Stage &stage : stages) std::visit([&](const auto &one) { add(one, stage, resources); }, stage);
    execute();
    sum_all_over(patch_->comm, resources.sums);
  }

 protected:
  // Adds the task that takes x to the next iterate, and leaves that in x.
  virtual void add_sweep(const Step &step, SweepCount index) = 0;
  // The same from zero.
  virtual void add_first_sweep(double weight) { combine({x, weight, rhs, 0}); }
  // For the other stages that need more than their own point.
  virtual void add_other(const Stage &) { throw InternalError("this operator only sweeps"); }
  // A field's values on those lines. An operator may make some up as they are needed.
  virtual const Real *values_on(const GridField *field, const Lines &lines, int colour) {
    return start_of(field, lines, colour);
  }

  virtual void execute() {
    run_in_tiles(*patch_, tuning_, tasks_, foresee_);
    tasks_.clear();
  }

  Real *start_of(const GridField *field, const Lines &lines, int colour = 0) const {
    return field->values<Real>(colour) + layout_.line_start(lines.begin, lines.z);
  }
  int count_of(const Lines &lines) const { return static_cast<int>((lines.end - lines.begin) * layout_.line_stride); }

  // Calls visit(segment, row), with the segment's index counted from the start of the lines.
  template <class Visit>
  void for_each_own_segment(const Lines &lines, Visit visit) const {
    const Box &owned = patch_->halo.owned();
    patch_->for_each_own_segment({{owned.low[0], lines.begin, lines.z}, {owned.high[0], lines.end, lines.z + 1}},
                                 [&, start = layout_.line_start(lines.begin, lines.z)](Segment segment, int row) {
                                   segment.index -= start;
                                   visit(segment, row);
                                 });
  }

  // Calls use(the step between a segment's rows), with a constant where it can.
  template <class Use>
  void with_row_step(Use use) const {
    layout_.components == 1 ? use(Fixed<Colours>()) : use(layout_.components);
  }

  void log_sweep(double flops_per_point) const {
    SRJ_CALL(PetscLogFlops(flops_per_point * static_cast<double>(patch_->halo.owned().volume())));
  }

  std::shared_ptr<Patch> patch_;
  const Layout &layout_;
  Tuning tuning_;
  const PointwiseKernelsIn<Real> &pointwise_;
  std::vector<LineTask> tasks_;
  std::function<void(const Lines &)> foresee_;  // for run_in_tiles(); may be empty
  // What the stages read or write of the user's rows, in their order.
  struct RowArray {
    const char *start;
    std::size_t row_bytes;
  };
  std::vector<RowArray> users_arrays_;

 private:
  // Longer M-cycles run in parts, which keeps the list of tasks short.
  static constexpr std::size_t most_tasks = 4096;

  template <class Other>
  void add(const Other &, const Stage &stage, StageResources &) {
    add_other(stage);
  }

  void add(const stage::Sweeps &sweeps, const Stage &, StageResources &) {
    const Steps &steps = sweeps.steps;
    // From a zero guess the first sweep needs no neighbours.
    const SweepCount first = sweeps.start == Start::zero && Colours == 1 ? 1 : 0;
    if (sweeps.start == Start::zero) add_first_sweep(first == 1 ? steps.front().weight : 0);
    if (first == 1 && steps.size() > 1 && steps[1].momentum != 0) combine({spare, 0, rhs, 0});
    for (SweepCount index = first; index < length(steps); index++) {
      if (tasks_.size() >= most_tasks) execute();
      add_sweep(steps[index], index);
    }
  }

  template <class Value>
  Value *note_arrays(const Port &port, Value *values) {
    const std::size_t row_bytes = sizeof(Value) / (port.part == Part::interleaved ? 2 : 1);
    if (!port.rows.of_row) users_arrays_.push_back({reinterpret_cast<const char *>(values), row_bytes});
    if (port.factors) users_arrays_.push_back({reinterpret_cast<const char *>(port.factors), sizeof(double)});
    return values;
  }

  // The rest of each line is cleared, as a NaN from an earlier run would survive being multiplied by zero.
  template <class Write>
  void write_own(const Field &field, Write write) {
    const auto work = [this, write, to = grid_field(field)](const Lines &lines) {
      for (int colour = 0; colour < Colours; colour++)
        std::fill_n(start_of(to, lines, colour), count_of(lines), Real{0});
      for_each_own_segment(lines, [&](const Segment &segment, int row) {
        write(lines, segment, start_of(to, lines, segment.colour) + segment.index, row);
      });
    };
    tasks_.push_back({work, grid_field(field), {}, nullptr, false});
  }

  void add(const stage::Load &load, const Stage &, StageResources &resources) {
    write_own(load.to, [this, &load, from = note_arrays(load.from, resources.open(load))](
                           const Lines &lines, const Segment &segment, Real *to, int row) {
      const Real *weight =
          load.skips_unweighted_rows ? values_on(grid_field(weights), lines, 0) + segment.index : nullptr;
      with_row_step([&](auto step) { load_rows(load, from, weight, to, row, segment.count, step); });
    });
  }

  void add(const stage::Fill &fill, const Stage &, StageResources &) {
    write_own(fill.to, [this, &fill](const Lines &, const Segment &segment, Real *to, int row) {
      fill_rows(fill, to, row, segment.count, layout_.components);
    });
  }

  void add(const stage::Store &store, const Stage &, StageResources &resources) {
    tasks_.push_back({[this, &store, from = grid_field(store.from),
                       to = note_arrays(store.to, resources.open(store))](const Lines &lines) {
      for_each_own_segment(lines, [&](const Segment &segment, int row) {
        with_row_step([&](auto step) {
          store_rows(store, start_of(from, lines, segment.colour) + segment.index, to, row, segment.count, step);
        });
      });
    }});
  }

  void add(const stage::Combine &stage, const Stage &, StageResources &) { combine(stage); }
  void combine(const stage::Combine &stage) {
    GridField *to = grid_field(stage.to), *from = grid_field(stage.from),
              *factors = stage.factors ? grid_field(*stage.factors) : nullptr;
    const auto work = [=, times = static_cast<Real>(real_part(stage.times)),
                       kept = static_cast<Real>(stage.kept)](const Lines &lines) {
      for (int colour = 0; colour < Colours; colour++)
        pointwise_.combine(start_of(to, lines, colour), times, factors ? values_on(factors, lines, colour) : nullptr,
                           values_on(from, lines, colour), kept, count_of(lines));
    };
    tasks_.push_back({work, to, {from, factors, stage.kept != 0 ? to : nullptr}});
  }

  // Calls add(weights, u, v, count). Lines that cross the margin are summed in parts.
  template <class Add>
  void add_sum(const Field &weights, const Field &u, const Field &v, Add add) {
    const std::array read{grid_field(weights), grid_field(u), grid_field(v)};
    const bool owns_lines = layout_.box.extent(0) == patch_->halo.owned().extent(0) && patch_->pieces.size() == 1;
    const auto work = [=](const Lines &lines) {
      const Real *w = values_on(read[0], lines, 0), *first = start_of(read[1], lines),
                 *second = start_of(read[2], lines);
      if (owns_lines) return add(w, first, second, count_of(lines));
      for_each_own_segment(lines, [&](const Segment &segment, int) {
        add(w + segment.index, first + segment.index, second + segment.index, segment.count);
      });
    };
    tasks_.push_back({work, nullptr, read});
  }

  void add(const stage::Dot &dot, const Stage &, StageResources &resources) {
    resources.open(dot);
    add_sum(dot.weights ? *dot.weights : weights, dot.u, dot.v,
            [this, &dot](const Real *w, const Real *u, const Real *v, int count) {
              dot.sum += pointwise_.dot(w, u, v, count);
            });
  }

  void add(const stage::Measure &measure, const Stage &, StageResources &resources) {
    resources.open(measure);
    add_sum(measure.sizes, rhs, rhs, [this, &measure](const Real *sizes, const Real *r, const Real *, int count) {
      pointwise_.measure(sizes, r, measure.sums.data(), count);
    });
  }
};

}  // namespace srj
