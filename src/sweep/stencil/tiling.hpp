// Time-skewed tiles: the order in which lines are swept so that many sweeps share one pass over memory.
#pragma once

#include "operator/box.hpp"

namespace srj {

// Calls sweep(step, y_begin, y_end, z) for the lines of region(step), for each step from `first` up to `last`.
// Each step lags the one before by the stencil's reach in y and z. That is enough for its input to be ready, and for
// it to overwrite the values of two steps before.
template <class Region, class Sweep>
void for_each_tile_row(int first, int last, const Box &bounds, const Point &reach, int tile_lines, Region region,
                       Sweep sweep) {
  const int lag = last - 1 - first;
  for (int tile = bounds.low[1]; tile < bounds.high[1] + lag * reach[1]; tile += tile_lines)
    for (int front = bounds.low[2]; front < bounds.high[2] + lag * reach[2]; front++)
      for (int step = first; step < last; step++) {
        const Box &box = region(step);
        const int y = tile - (step - first) * reach[1], z = front - (step - first) * reach[2];
        const int begin = std::max(y, box.low[1]), end = std::min(y + tile_lines, box.high[1]);
        if (begin < end && z >= box.low[2] && z < box.high[2]) sweep(step, begin, end, z);
      }
}

}  // namespace srj
