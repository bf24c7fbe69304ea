// What -ksp_view and the getters show.
#pragma once

#include "solve/method.hpp"

namespace srj {

// Those of BA, with their sign: as given, or as the last solve left them. Zeros if there are none.
Interval signed_bounds(const Method &method);

void view_settings(const Method &method, PetscViewer viewer);

// Does nothing unless the viewer is ASCII. `rtol` is 0 where a prediction of the sweeps makes no sense. `failure` is
// "" if there was none.
void view(Method &method, PetscViewer viewer, double rtol, const std::string &failure);

}  // namespace srj
