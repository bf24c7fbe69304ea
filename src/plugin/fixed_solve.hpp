// A solve of exactly max_it sweeps, which is a fixed linear map: a smoother, or any solve without a convergence test.
#pragma once

#include "plugin/ksp_state.hpp"

namespace srj {

void solve_fixed(KSP ksp, KspState &state, bool is_smoother);

}  // namespace srj
