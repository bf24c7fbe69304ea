#include "sweep/stencil/tiles.hpp"

namespace srj {
namespace {

// The tasks between two exchanges.
class Batch {
 public:
  // Takes as many as the margin serves.
  Batch(Patch &patch, const Tuning &tuning, const LineTask *first, const LineTask *last,
        const std::function<void(const Lines &)> &foresee)
      : patch_(patch), tuning_(tuning), foresee_(foresee), tasks_(first), count_(static_cast<int>(last - first)) {
    if (patch.halo.is_needed()) count_ = count_within_margin();
    for (int task = 0; task < count_; task++)
      if (task == 0 || tasks_[task].read_with_neighbours) groups_.push_back(task);
    groups_.push_back(count_);
    regions_.assign(count_, patch.halo.owned());
    done_.resize(count_);
  }

  int count() const { return count_; }

  void run() {
    if (!patch_.halo.is_needed()) return run_tiles();
    const std::vector<int> margins = needed_margins();
    std::vector<GridField *> stale;
    for (int task = 0; task < count_; task++)
      for_each_field(tasks_[task], [&](GridField &field) {
        if (std::exchange(field.planned, 0) > field.current) stale.push_back(&field);
      });
    patch_.exchange(stale, [&] { run_interiors(); });
    for (int task = 0; task < count_; task++) {
      regions_[task] = patch_.halo.owned().grown(patch_.shape.reach, margins[task]).clipped_to(patch_.halo.extended());
      if (tasks_[task].written) tasks_[task].written->current = margins[task];
    }
    run_tiles();
  }

 private:
  template <class Visit>
  static void for_each_field(const LineTask &task, Visit visit) {
    for (GridField *field : {task.written, task.read[0], task.read[1], task.read[2], task.read_with_neighbours})
      if (field) visit(*field);
  }

  // What was written before the batch can be exchanged, and each sweep within it then uses up a layer.
  int count_within_margin() const {
    const int most = std::min(count_, most_tasks_for_a_sweep * (patch_.depth + 1));
    for (int task = 0; task < most; task++)
      for_each_field(tasks_[task], [&](GridField &field) { field.planned = patch_.depth; });
    for (int index = 0; index < most; index++) {
      const LineTask &task = tasks_[index];
      int margin = task.read_with_neighbours ? task.read_with_neighbours->planned - 1 : patch_.depth;
      for (const GridField *field : task.read) margin = std::min(margin, field ? field->planned : margin);
      if (margin < task.margin) return index;
      if (task.written) task.written->planned = task.writes_margin ? margin : 0;
    }
    return most;
  }

  // Of each task, for those after it. Leaves in each field the margin that it must begin with.
  std::vector<int> needed_margins() const {
    std::vector<int> margins(count_);
    for (int task = 0; task < count_; task++) for_each_field(tasks_[task], [](GridField &field) { field.planned = 0; });
    for (int index = count_; index-- > 0;) {
      const LineTask &task = tasks_[index];
      const int margin = margins[index] =
          std::max(task.margin, task.written ? std::exchange(task.written->planned, 0) : 0);
      for (GridField *field : task.read)
        if (field) field->planned = std::max(field->planned, margin);
      if (GridField *field = task.read_with_neighbours) field->planned = std::max(field->planned, margin + 1);
    }
    return margins;
  }

  // What each task can do before the margin arrives. Lines are taken whole, so they must not cross it.
  void run_interiors() {
    const Box &owned = patch_.halo.owned(), &extended = patch_.halo.extended();
    if (!tuning_.overlap || patch_.pieces.size() != 1 || extended.extent(0) != owned.extent(0)) return;
    for (int task = 0, sweeps = 0; task < count_; task++) {
      sweeps += tasks_[task].read_with_neighbours != nullptr;
      Box &box = regions_[task] = owned.grown({0, patch_.shape.reach[1], patch_.shape.reach[2]}, -sweeps);
      for (int axis = 1; axis < 3; axis++) {
        if (extended.low[axis] == owned.low[axis]) box.low[axis] = owned.low[axis];
        if (extended.high[axis] == owned.high[axis]) box.high[axis] = owned.high[axis];
      }
    }
    run_tiles();
    done_ = regions_;
  }

  // Each group lags the one before by the stencil's reach in y and z. That is enough for its input to be ready, and for
  // it to overwrite the values of two sweeps before.
  void run_tiles() const {
    const Box &bounds = patch_.halo.extended();
    const Point &reach = patch_.shape.reach;
    const int groups = static_cast<int>(groups_.size()) - 1, height = tuning_.tile_lines;
    const int passes = std::max(1, (groups - 2 + tuning_.tile_depth) / tuning_.tile_depth);
    for (int pass = 0; pass < passes; pass++) {
      const int first = groups * pass / passes, last_lag = groups * (pass + 1) / passes - 1 - first;
      for (int tile = bounds.low[1]; tile < bounds.high[1] + last_lag * reach[1]; tile += height)
        for (int front = bounds.low[2]; front < bounds.high[2] + last_lag * reach[2]; front++) {
          const Box next = (reach[2] > 0 ? Box{{0, tile - last_lag, front + 1}, {1, tile + height, front + 2}}
                                         : Box{{0, tile + height, front}, {1, tile + 2 * height, front + 1}})
                               .clipped_to(bounds);
          if (foresee_ && next.has_line(next.low[1], next.low[2])) foresee_({next.low[1], next.high[1], next.low[2]});
          for (int lag = 0; lag <= last_lag; lag++) {
            const int y = tile - lag * reach[1], z = front - lag * reach[2];
            if (z >= bounds.low[2] && z < bounds.high[2])
              run_group(first + lag, {std::max(y, bounds.low[1]), std::min(y + height, bounds.high[1]), z});
          }
        }
    }
  }

  void run_group(int group, const Lines &lines) const {
    const int first = groups_[group], end = groups_[group + 1];
    const int step = end == first + 1 && tasks_[first].read_with_neighbours ? tuning_.tile_lines : lines_at_once_;
    for (int y = lines.begin; y < lines.end; y += step)
      for (int task = first; task < end; task++) {
        const Box &region = regions_[task], &hole = done_[task];
        if (lines.z < region.low[2] || lines.z >= region.high[2]) continue;
        const auto run = [&](int from, int to) {
          from = std::max({from, y, region.low[1]});
          to = std::min({to, y + step, lines.end, region.high[1]});
          if (from < to) tasks_[task].work({from, to, lines.z});
        };
        const bool has_hole = hole.has_line(hole.low[1], lines.z);
        run(y, has_hole ? hole.low[1] : lines.end);
        if (has_hole) run(hole.high[1], lines.end);
      }
  }

  // It only bounds the search for a batch's end.
  static constexpr int most_tasks_for_a_sweep = 4;

  Patch &patch_;
  const Tuning &tuning_;
  const std::function<void(const Lines &)> &foresee_;
  const LineTask *tasks_;
  int count_;
  int lines_at_once_ = static_cast<int>(std::max<std::ptrdiff_t>(1, values_at_once / patch_.layout.line_stride));
  std::vector<int> groups_;  // the first task of each, which is a kernel but for the first group; then the end
  std::vector<Box> regions_, done_;
};

}  // namespace

void run_in_tiles(Patch &patch, const Tuning &tuning, const std::vector<LineTask> &tasks,
                  const std::function<void(const Lines &)> &foresee) {
  if (patch.halo.owned().empty()) return;
  for (const LineTask *next = tasks.data(), *end = next + tasks.size(); next != end;) {
    Batch batch(patch, tuning, next, end, foresee);
    batch.run();
    next += batch.count();
  }
}

}  // namespace srj
