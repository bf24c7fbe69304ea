// Interpolation from aggregates that holds the low modes (Vaněk, Mandel and Brezina, Computing 56, 1996).
#pragma once

#include "coarse/aggregation/graph_aggregates.hpp"
#include "coarse/interpolation/interpolation.hpp"
#include "coarse/interpolation/low_modes.hpp"

namespace srj {

// Not collective. Each aggregate moves by its own part of the modes. `next` receives the next level's modes.
Interpolation tentative_interpolation(const LevelOperator &op, const Aggregates &aggregates, const LowModes &modes,
                                      LowModes &next);

// Collective. That interpolation after one block Jacobi sweep. `modes` are those of this level.
Interpolation smoothed(const Interpolation &tentative, const LevelOperator &op, BlockRows &rows, LinkStrength &strength,
                       const LowModes &modes, CoarsePoints &coarse);

}  // namespace srj
