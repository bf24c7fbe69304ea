// A solve to a tolerance: plan a cycle, run it on the correction, judge it, learn from it.
#pragma once

#include "plugin/ksp_state.hpp"

namespace srj {

void iterate(KSP ksp, KspState &state);

}  // namespace srj
