#pragma once

#include "coarse/interpolation.hpp"

namespace srj {

// Collective. Pᵀ Â P, in one pass over Â and with no copy of Â P. MatPtAP takes several times as long, since it knows
// nothing of the blocks.
std::unique_ptr<BuiltRows> triple_product(const Rows &fine, BlockRows &rows, const Interpolation &interpolation,
                                          CoarsePoints &coarse);

}  // namespace srj
