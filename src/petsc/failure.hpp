// A fault as PETSc's reason, and in words.
#pragma once

#include "solve/method.hpp"

namespace srj {

KSPConvergedReason reason_for(Fault fault);

// The cause, and what to try that is not in use already.
std::string explanation(Fault fault, const Method &method);

}  // namespace srj
