// Finite differences on curved or stretched grids divide each row of a symmetric matrix by its cell's volume.
#pragma once

#include <optional>

#include "coarse/level_operator.hpp"

namespace srj {

// Collective. Factors for the rows that make the matrix symmetric along a spanning tree of its couplings, and its
// diagonal positive. Empty if they span too many orders to be volumes.
std::optional<AlignedArray<double>> symmetrizing_scale(const LevelOperator &op);

}  // namespace srj
