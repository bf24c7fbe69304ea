// What planes tell of their matrix, as its rows would. All are collective.
#pragma once

#include "coarse/preparation/asymmetry.hpp"
#include "operator/planes/box_planes.hpp"
#include "operator/planes/star_planes.hpp"

namespace srj {

// These have no `strongest`, and no shares. The points with no unknown are their Dirichlet rows, and keep the
// `inverse_diagonal` that is given.
RowSummary summarize(const BoxPlanes &planes);
RowSummary summarize(const StarPlanes &planes, const double *scale = nullptr,
                     AlignedArray<double> inverse_diagonal = {});

Asymmetry asymmetry_of(const StarPlanes &planes);

}  // namespace srj
