// What rules a coarse correction out, whatever its speed.
#pragma once

#include "solve/system.hpp"

namespace srj {

// Why the solve has one grid, or "" if it may have more. `use` names a use of the solver that needs exactly the sweeps
// asked for, or is "". Under CoarseChoice::always a reason is an error.
std::string reason_for_one_grid(const Owner &owner, const Settings &settings, const Operands &operands,
                                const std::string &use = "");

constexpr const char *one_grid_is_faster = "it is predicted to be faster";

}  // namespace srj
