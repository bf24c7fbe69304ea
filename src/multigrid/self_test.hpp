// Trials of a multigrid on noise, for callers that cannot judge it by a residual.
#pragma once

#include "multigrid/multigrid.hpp"

namespace srj {

// Collective. Whether its precision resolves the smooth fields that a cycle makes.
bool is_precise_enough(const Multigrid &multigrid);

// Collective. The cycles that a Krylov method will need to gain a digit; infinite if a cycle may do harm.
double cycles_for_a_digit(const Multigrid &multigrid);

}  // namespace srj
