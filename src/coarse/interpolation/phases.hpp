// A Hermitian matrix's couplings may have any phases, as under a change of gauge. Its near null vector is then not
// constant, but turns with them from point to point.
#pragma once

#include "coarse/level_operator.hpp"

namespace srj {

// Collective. For the interleaved form of a matrix with one complex unknown a point: a number of size 1 for each
// point, such that the strong couplings nearly cancel the diagonal.
std::vector<std::complex<double>> phases_of(const LevelOperator &op);

}  // namespace srj
