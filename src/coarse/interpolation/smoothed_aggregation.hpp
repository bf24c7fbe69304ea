// Interpolation from aggregates that holds the low modes (Vaněk, Mandel and Brezina, Computing 56, 1996).
#pragma once

#include "coarse/aggregation/graph_aggregates.hpp"
#include "coarse/interpolation/interpolation.hpp"
#include "coarse/interpolation/low_modes.hpp"

namespace srj {

// Not collective. Each aggregate moves by its own part of the modes. `next` receives the next level's modes.
Interpolation tentative_interpolation(const LevelOperator &op, const Aggregates &aggregates, const LowModes &modes,
                                      LowModes &next);

// Collective. That interpolation after Jacobi sweeps along the strong links, for one unknown a point and one mode.
// `modes` are those of this level.
Interpolation smoothed_along_links(const Interpolation &tentative, const LevelOperator &op, BlockRows &rows,
                                   LinkStrength &strength, const LowModes &modes, int sweeps, CoarsePoints &coarse);

// Collective. For any other, after one block Jacobi sweep with all links.
Interpolation smoothed_by_blocks(const Interpolation &tentative, const LevelOperator &op, BlockRows &rows,
                                 CoarsePoints &coarse);

}  // namespace srj
