// One read of a matrix that verifies that it is a box stencil, writes its planes, and sums up its couplings.
#pragma once

#include "coarse/level_operator.hpp"
#include "operator/planes/box_planes.hpp"

namespace srj {

// Couplings to Dirichlet rows are left out. The planes hold the operator only if the rest is symmetric.
struct BoxStencil {
  std::shared_ptr<BoxPlanes> planes;
  CouplingSummary couplings;
  bool has_couplings_to_dirichlet_rows;
};

// Collective. The operator's summary need hold only its diagonal. Empty unless it is a box stencil on a grid with no
// periodic side, within float's range, and fills half the planes.
std::optional<BoxStencil> read_box_stencil(const Grid &grid, const LevelOperator &op);

}  // namespace srj
