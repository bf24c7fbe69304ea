// What rules a coarse correction out, whatever its speed.
#pragma once

#include "operator/obstacle.hpp"
#include "solve/operands.hpp"
#include "solve/settings.hpp"

namespace srj {

// Why the solve must have one grid, if it must. `use` is one of the solver that needs exactly the sweeps asked for.
// Under CoarseChoice::always an obstacle is an error.
Obstacle obstacle_to_multigrid(const Owner &owner, const Settings &settings, const Operands &operands,
                               const Obstacle &use = {});

}  // namespace srj
