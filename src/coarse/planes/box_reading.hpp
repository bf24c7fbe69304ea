// From a level's rows to the planes of a box stencil, and from such planes to a summary.
#pragma once

#include "coarse/level_operator.hpp"
#include "operator/planes/box_planes.hpp"

namespace srj {

// Collective, as is the next. The operator must be symmetric but for its couplings to Dirichlet rows, which are left
// out. Null unless it is a box stencil on a grid with no periodic side, within float's range, and fills half the
// planes.
std::shared_ptr<BoxPlanes> read_box_stencil(const Grid &grid, const LevelOperator &op,
                                            bool may_couple_to_dirichlet_rows);

// It has no `strongest`, and no shares.
RowSummary summarize(const BoxPlanes &planes);

}  // namespace srj
