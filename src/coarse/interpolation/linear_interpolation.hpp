// For systems on a grid: every other point is a coarse one, and each component is interpolated linearly. That holds the
// rigid-body modes, and any other near null space that is linear in the coordinates.
#pragma once

#include "coarse/interpolation/interpolation.hpp"
#include "operator/grid.hpp"

namespace srj {

// The grid of every other point, and of the last. Its pieces are numbered by points, as are those of `fine`.
Grid every_other_point(const Grid &fine);

// Not collective. A point none of whose rows needs a coarse grid takes nothing.
Interpolation linear_interpolation(const LevelOperator &op, const Grid &fine, const Grid &coarse, CoarsePoints &points);

}  // namespace srj
