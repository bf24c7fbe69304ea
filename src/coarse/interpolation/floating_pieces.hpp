// A piece of the domain that nothing holds ends as a single coarse point, whose diagonal block is pure round-off.
// Sweeps would divide by that.
#pragma once

#include "coarse/transfer.hpp"

namespace srj {

// Collective. For each of the next level's `count` rows, Σ d p² over the fine rows, where d is their diagonal entry and
// p what they take from it. Its round-off is a share of that. `sizes` are the same for this level.
AlignedArray<double> coarse_sizes(const Transfer &transfer, const AlignedArray<double> &sizes, PetscInt count);

// Not collective. Gives each null vector within a point an ordinary energy. A consistent system keeps a solution.
void ground_floating_pieces(BuiltRows &rows, int block_size, const AlignedArray<double> &sizes);

}  // namespace srj
