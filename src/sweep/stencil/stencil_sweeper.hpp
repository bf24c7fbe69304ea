// Sweeps a stencil's fields: many sweeps for each pass over memory, and for each message.
#pragma once

#include <type_traits>

#include "operator/stencil/stencil_operator.hpp"
#include "sweep/stencil/tiling.hpp"
#include "sweep/stencil/tuning.hpp"

namespace srj {

template <class Real, int Colours>
class StencilSweeper {
 public:
  // Work on a box of points, done while the sweeps have it in cache unless messages come between.
  using BoxWork = std::function<void(const Box &)>;

  StencilSweeper(StencilOperator<Real, Colours> &op, StencilFields<Real, Colours> &fields, const Tuning &tuning)
      : op_(op), fields_(fields), tuning_(tuning) {}

  // Collective. Starts from the fields' iterate 0, and ends in their iterate `count` % 2.
  void sweep(const Step *steps, SweepCount count, bool has_momentum, const BoxWork &before, const BoxWork &after) {
    const bool is_fused = !op_.halo.is_needed() && count > 0;
    newer_ = 0;
    if (!is_fused) before(op_.halo.owned());
    for (SweepCount done = 0; done < count; done += tuning_.halo_depth) {
      std::vector<Arrays> exchanged{fields_.iterate(newer_)};
      if (has_momentum) exchanged.push_back(fields_.iterate(1 - newer_));
      if (done == 0) exchanged.push_back(fields_.rhs);
      const auto batch = static_cast<int>(std::min<SweepCount>(tuning_.halo_depth, count - done));
      exchange_and_sweep(exchanged, {steps + done, batch, is_fused && done == 0 ? before : nullptr,
                                     is_fused && done + batch == count ? after : nullptr});
    }
    if (!is_fused) after(op_.halo.owned());
    const double flops_per_point =
        (2.0 * static_cast<double>(op_.stencil.taps.size()) + (has_momentum ? 5 : 3)) / Colours;
    SRJ_CALL(PetscLogFlops(flops_per_point * static_cast<double>(op_.halo.owned().volume() * count)));
  }

 private:
  using Arrays = typename StencilFields<Real, Colours>::Arrays;

  // The sweeps between two exchanges.
  struct Batch {
    const Step *steps;
    int count;
    BoxWork before, after;
  };

  // Calls copy(values, count, place in the message).
  template <class Copy>
  void for_each_halo_segment(const std::vector<Arrays> &fields, const Box &box, Copy copy) const {
    std::ptrdiff_t packed = 0;
    for (const Arrays &field : fields)
      box.for_each_line([&](const Point &first) {
        op_.layout.for_each_segment(first, box.extent(0), [&](const Segment &segment) {
          copy(field[segment.colour] + segment.index, segment.count, packed);
          packed += segment.count;
        });
      });
  }

  // What each sweep can compute before the halo arrives. Lines are swept whole, so they must not cross the halo.
  std::vector<Box> interiors(int count) const {
    const Box &owned = op_.halo.owned(), &extended = op_.halo.extended();
    std::vector<Box> boxes(count);
    if (!tuning_.overlap || !op_.halo.is_needed() || op_.pieces.size() != 1 || extended.extent(0) != owned.extent(0))
      return boxes;
    for (int step = 0; step < count; step++) {
      boxes[step] = owned.grown({0, op_.stencil.reach[1], op_.stencil.reach[2]}, -(step + 1));
      for (int axis = 1; axis < 3; axis++) {
        if (extended.low[axis] == owned.low[axis]) boxes[step].low[axis] = owned.low[axis];
        if (extended.high[axis] == owned.high[axis]) boxes[step].high[axis] = owned.high[axis];
      }
    }
    return boxes;
  }

  void exchange_and_sweep(const std::vector<Arrays> &fields, const Batch &batch) {
    const int count = batch.count;
    op_.halo.begin(fields.size() * sizeof(Real), [&](const Box &box, void *buffer) {
      for_each_halo_segment(fields, box, [&](const Real *values, int size, std::ptrdiff_t packed) {
        std::copy_n(values, size, static_cast<Real *>(buffer) + packed);
      });
    });
    const std::vector<Box> early = interiors(count);
    if (!early.front().empty()) sweep_batch(batch, early, std::vector<Box>(count));
    op_.halo.end([&](const Box &box, const void *buffer) {
      for_each_halo_segment(fields, box, [&](Real *values, int size, std::ptrdiff_t packed) {
        std::copy_n(static_cast<const Real *>(buffer) + packed, size, values);
      });
    });
    // The part of the margin that still matters shrinks with each sweep.
    std::vector<Box> regions(count);
    for (int step = 0; step < count; step++)
      regions[step] = op_.halo.owned().grown(op_.stencil.reach, count - 1 - step).clipped_to(op_.halo.extended());
    sweep_batch(batch, regions, early);
    newer_ = (newer_ + count) % 2;
  }

  // Sweeps each step's region, less what is already done.
  void sweep_batch(const Batch &batch, const std::vector<Box> &regions, const std::vector<Box> &done) const {
    const Box &box = op_.layout.box;
    const Step *steps = batch.steps;
    const int count = batch.count;
    const auto target_of = [&](int step) { return (newer_ + step + 1) % 2; };
    std::vector<LineSweep<Real>> sweeps;
    for (int step = 0; step < count; step++) {
      const int target = target_of(step), colour = target % Colours;
      sweeps.push_back({fields_.x[1 - target], fields_.x[target], fields_.rhs[colour],
                        static_cast<Real>(steps[step].weight), static_cast<Real>(steps[step].momentum),
                        !op_.stencil.centre_is_constant, static_cast<Real>(op_.stencil.centre), box.extent(0),
                        op_.layout.line_stride, op_.stencil.is_star, static_cast<int>(op_.tap_offsets.size()),
                        op_.tap_offsets.data(), op_.coefficients[colour].runs.data(),
                        op_.coefficients[colour].values.data()});
    }
    const auto sweep_lines = [&](int step, int begin, int end, int z) {
      if (begin >= end) return;
      const int colour = target_of(step) % Colours;
      const LineRuns *lines =
          &op_.coefficients[colour].lines[std::ptrdiff_t{z - box.low[2]} * box.extent(1) + (begin - box.low[1])];
      const std::ptrdiff_t first = op_.layout.line_start(begin, z);
      if constexpr (Colours == 2)
        tuning_.kernels->stencil->sweep_colour(sweeps[step], first, lines, end - begin,
                                               colour ^ colour_of<Colours>({box.low[0], begin, z}));
      else if constexpr (std::is_same_v<Real, float>)
        tuning_.kernels->stencil->sweep_float(sweeps[step], first, lines, end - begin);
      else
        tuning_.kernels->stencil->sweep_double(sweeps[step], first, lines, end - begin);
    };
    const int tiles = (count + tuning_.tile_depth - 1) / tuning_.tile_depth;
    for (int tile = 0; tile < tiles; tile++)
      for_each_tile_row(
          count * tile / tiles - (tile == 0 && batch.before ? 1 : 0),
          count * (tile + 1) / tiles + (tile + 1 == tiles && batch.after ? 1 : 0), box, op_.stencil.reach,
          tuning_.tile_lines, [&](int step) -> const Box & { return regions[std::clamp(step, 0, count - 1)]; },
          [&](int step, int begin, int end, int z) {
            if (step < 0 || step == count)
              return (step < 0 ? batch.before : batch.after)({{box.low[0], begin, z}, {box.high[0], end, z + 1}});
            const Box &hole = done[step];
            if (!hole.has_line(hole.low[1], z)) return sweep_lines(step, begin, end, z);
            sweep_lines(step, begin, std::min(end, hole.low[1]), z);
            sweep_lines(step, std::max(begin, hole.high[1]), end, z);
          });
  }

  StencilOperator<Real, Colours> &op_;
  StencilFields<Real, Colours> &fields_;
  Tuning tuning_;
  int newer_ = 0;  // the array of x that the last sweep wrote
};

}  // namespace srj
