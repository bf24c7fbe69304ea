// Block Jacobi as a second factor on scalar Jacobi: B = E D⁻¹, where E has small dense blocks.
#pragma once

#include "coarse/aggregation/aggregates.hpp"

namespace srj {

// Not collective. E for clusters of points, or for single points if they are null.
// The blocks are inverted with their diagonals raised by the share `shift`.
std::unique_ptr<BuiltRows> block_factor(const Rows &rows, int block_size, const Aggregates *clusters, double shift = 0);

}  // namespace srj
