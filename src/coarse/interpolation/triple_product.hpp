#pragma once

#include "coarse/interpolation/interpolation.hpp"

namespace srj {

// Collective. Pᵀ Â P, or null as soon as it is clear that it would have more than `most_fill` times the entries of Â.
// MatPtAP takes several times as long, since it knows nothing of the blocks.
std::unique_ptr<BuiltRows> triple_product(const Rows &fine, BlockRows &rows, const Interpolation &interpolation,
                                          CoarsePoints &coarse, double most_fill);

// Collective. The same in the places of an earlier `product`, whose Â had the same pattern. Returns this rank's largest
// ratio between a new and an old entry's share of the diagonal, but for weak ones.
double renew_triple_product(const Rows &fine, BlockRows &rows, const Interpolation &interpolation, CoarsePoints &coarse,
                            BuiltRows &product);

}  // namespace srj
