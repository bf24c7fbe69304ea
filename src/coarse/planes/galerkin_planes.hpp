// From a box stencil to the one on every other point: PᵀÂP for linear interpolation, taken axis by axis.
#pragma once

#include "coarse/planes/coarse_planes.hpp"
#include "operator/planes/box_planes.hpp"

namespace srj {

// Collective.
CoarsePlanes coarsen_linearly(const std::shared_ptr<const BoxPlanes> &planes);

}  // namespace srj
