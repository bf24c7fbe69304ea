// Sums over boxes are twice too stiff, since they put a whole box's change across its face. A coarse link runs from
// centre to centre: the links on the face, in series with those from there to each centre. So a star stays a star, and
// its transfers are sums and copies.
#pragma once

#include "coarse/galerkin.hpp"

namespace srj {

// Collective. Changes the sums in place. `boxes` are the coordinates of their rows and ghosts. If the operator is not
// symmetric, only what a link has in common with its reverse is diffusion; the rest stays a sum.
void put_in_series(GalerkinSums &sums, const Ghosts &ghosts, const Coordinates *boxes, const BoxShape &shape, bool is_symmetric);

}  // namespace srj
