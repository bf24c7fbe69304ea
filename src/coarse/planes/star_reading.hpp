// One read of a matrix that verifies that it is a star, writes its planes, and tells all that a summary of its rows
// would.
#pragma once

#include "coarse/preparation/asymmetry.hpp"
#include "operator/planes/star_planes.hpp"

namespace srj {

struct Star {
  std::shared_ptr<StarPlanes> planes;
  RowSummary summary;
  Asymmetry asymmetry;
};

// Collective. Of diag(scale) A, where `scale` may be null. Empty unless that is a star on the
// grid, within float's range, with no coupling of its diagonal's sign and no clearly negative row sum. A coupling to a
// Dirichlet row becomes part of the row sum.
std::optional<Star> read_star(const Grid &grid, const Rows &rows, const double *scale);

}  // namespace srj
