// Interpolation from aggregates that holds the near null vectors (Vaněk, Mandel and Brezina, Computing 56, 1996).
#pragma once

#include "coarse/aggregation/graph_aggregates.hpp"
#include "coarse/interpolation/interpolation.hpp"
#include "coarse/interpolation/near_null_vectors.hpp"

namespace srj {

// Not collective. Each aggregate moves by its own part of the modes. `next` receives the next level's modes.
Interpolation tentative_interpolation(const LevelOperator &op, const Aggregates &aggregates,
                                      const NearNullVectors &modes, NearNullVectors &next);

// Collective. That interpolation after Jacobi sweeps along the strong couplings, for one unknown a point and one mode.
// `modes` are those of this level.
Interpolation smoothed_along_couplings(const Interpolation &tentative, const LevelOperator &op, BlockRows &rows,
                                       CouplingStrength &strength, const NearNullVectors &modes, int sweeps,
                                       CoarsePoints &coarse);

// Collective. For any other, after one block Jacobi sweep with all couplings.
Interpolation smoothed_by_blocks(const Interpolation &tentative, const LevelOperator &op, BlockRows &rows,
                                 CoarsePoints &coarse);

}  // namespace srj
