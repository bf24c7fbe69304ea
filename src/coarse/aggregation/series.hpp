// Sums over aggregates are too stiff, since they put a whole aggregate's change across its face. A coarse coupling runs
// from centre to centre: the couplings on the face, in series with those from there to each centre. So a star stays a
// star, and its transfers are sums and copies.
#pragma once

#include "coarse/aggregation/galerkin_sums.hpp"

namespace srj {

// A path's resistance is at most this many times what it would be in a uniform medium. More would trust couplings that
// others bypass.
constexpr double longest_path = 1.25;
// Both are collective, and change the sums in place. If the operator is not symmetric, only what a coupling has in
// common with its reverse is diffusion; the rest stays a sum.

// `boxes` are the coordinates of the sums' rows and ghosts.
// A wide stencil may be folded into a star, whose ghosts and their boxes then replace those given.
void put_boxes_in_series(GalerkinSums &sums, Ghosts &ghosts, Coordinates *boxes, const BoxShape &shape,
                         bool is_symmetric);

// For aggregates of unknown shape.
void put_aggregates_in_series(GalerkinSums &sums, const Ghosts &ghosts, bool is_symmetric);

}  // namespace srj
