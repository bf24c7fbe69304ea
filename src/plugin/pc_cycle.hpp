// The one fixed cycle that PCSRJ applies.
#pragma once

#include "plugin/engine.hpp"

namespace srj {

// The same polynomial in the form that each precision needs. `single` is empty where float is of no use.
struct PcCycles {
  Cycle full, single;
};

// Sets the engine's fault if there is no safe cycle.
PcCycles plan_preconditioner(Engine &engine);

}  // namespace srj
