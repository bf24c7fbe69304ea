// Runs work on lines of a grid in time-skewed tiles, so that many sweeps share one pass over memory, and one message.
#pragma once

#include "operator/stencil/patch.hpp"
#include "sweep/stencil/tuning.hpp"

namespace srj {

// Whole lines of a patch.
struct Lines {
  int begin, end, z;
};

struct LineTask {
  std::function<void(const Lines &)> work;
  GridField *written = nullptr;
  std::array<GridField *, 3> read{};          // at the same points
  GridField *read_with_neighbours = nullptr;  // a task with none must not write the one that the last such task reads
  bool writes_margin = true;                  // false if it has nothing to write beyond this rank's own points
  int margin = 0;                             // on which it must run, whatever follows
};

// Among neighbours. Exchanges the margins that are out of date, as seldom as their depth allows. Before each step of
// a wavefront, `foresee` gets the lines that the step after it will be the first to use.
void run_in_tiles(Patch &patch, const Tuning &tuning, const std::vector<LineTask> &tasks,
                  const std::function<void(const Lines &)> &foresee);

// The lines that a task gets at once, unless it is a kernel with no work after it, hold at most this many values or are
// one line. That keeps them near for the tasks that follow, and is work enough to make up for a call.
constexpr int values_at_once = 4096;

}  // namespace srj
