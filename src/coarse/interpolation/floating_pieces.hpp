// A piece of the domain that nothing holds ends as a single coarse point, whose diagonal block is pure round-off.
// Sweeps would divide by that.
#pragma once

#include "operator/rows.hpp"

namespace srj {

// Not collective. Gives each null vector within a point an ordinary energy. A consistent system keeps a solution.
// The sizes lump Pᵀ D P for the fine diagonal D, so Σ size · c² bounds Σ d v² for the fine vector v = P c.
void ground_floating_pieces(BuiltRows &rows, int block_size, const AlignedArray<double> &sizes);

}  // namespace srj
