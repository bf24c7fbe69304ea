// For systems on a grid: every other point is a coarse one, and each component is interpolated linearly. That holds the
// rigid-body modes, and any other near null space that is linear in the coordinates.
#pragma once

#include "coarse/interpolation/interpolation.hpp"
#include "operator/grid.hpp"

namespace srj {

// The coarse points that a fine coordinate lies between: `count` from `first` on.
struct Parents {
  int first, count;
};

inline Parents parents_of(int at, int size) {
  const bool is_coarse = at % 2 == 0 || at == size - 1;
  return {is_coarse ? (at + 1) / 2 : at / 2, is_coarse ? 1 : 2};
}

// The coarse points that lie in a box of a grid of that size.
Box coarse_part(Box box, const Point &size);

// The grid of every other point, and of the last. Its pieces are numbered by points, as are those of `fine`.
Grid every_other_point(const Grid &fine);

// Not collective. A point none of whose rows needs a coarse grid takes nothing.
Interpolation linear_interpolation(const LevelOperator &op, const Grid &fine, const Grid &coarse, CoarsePoints &points);

}  // namespace srj
