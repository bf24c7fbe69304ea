// A piece of the domain that nothing holds ends as a single coarse point, whose diagonal block is pure round-off.
// Sweeps would divide by that.
#pragma once

#include "operator/rows.hpp"

namespace srj {

// Not collective. Gives each null vector within a point an ordinary energy. A consistent system keeps a solution.
// A row's size is Σ d p² over the fine rows, with their diagonal entry d and the weight p that they give it.
void ground_floating_pieces(BuiltRows &rows, int block_size, const AlignedArray<double> &sizes);

}  // namespace srj
