// κ_m, which a multigrid does not need, but which users ask for. The cycle makes it cheap to find.
#pragma once

#include <functional>

#include "multigrid/cycle_level.hpp"

namespace srj {

// Collective. The lowest real part of the λ in A v = λ M v on that level, after the `nullity` lowest. `mass` is M's
// diagonal in the units of the level's own. `solve` takes the operator's rhs roughly to its x.
double lowest_eigenvalue(CycleLevel &level, const double *mass, int nullity, const std::function<void()> &solve);

}  // namespace srj
