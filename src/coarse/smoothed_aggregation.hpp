// Interpolation from aggregates that holds the near null space, smoothed by one Jacobi sweep.
#pragma once

#include "coarse/aggregates.hpp"
#include "coarse/interpolation.hpp"

namespace srj {

// Vectors that the operator nearly annihilates: `count` values for each row.
struct NearNullSpace {
  int count = 0;
  AlignedArray<double> values;
};

// Those that the matrix has attached, or else the constants of each component.
NearNullSpace near_null_space_of(Mat matrix, PetscInt rows, int block_size);

// Collective. Replaces the near null space by that of the aggregates. Without `smooths` the aggregates move rigidly.
Interpolation smoothed_aggregation(const GridOperator &op, BlockRows &rows, const Aggregates &aggregates, bool smooths,
                                   NearNullSpace &modes, CoarsePoints &coarse);

}  // namespace srj
