// From planes to planes, by boxes that are all alike. As in series.hpp, a coarse coupling is the sum of those across a
// face, in series with the way from there to each box's centre.
#pragma once

#include "coarse/planes/coarse_planes.hpp"
#include "operator/planes/star_planes.hpp"

namespace srj {

// Collective. Empty if many boxes would join what the coefficients separate, or if no point is coupled.
std::optional<CoarsePlanes> coarsen_by_regular_boxes(const std::shared_ptr<const StarPlanes> &planes);

}  // namespace srj
