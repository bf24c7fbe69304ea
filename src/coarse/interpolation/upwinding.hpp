#pragma once

#include "operator/rows.hpp"

namespace srj {

// Collective. Interpolation gives a coarse grid central differences, on which sweeps diverge where convection rules.
// This adds the least diffusion, within each component, that makes every coupling upwind again.
void restore_upwinding(BuiltRows &rows, int block_size);

}  // namespace srj
