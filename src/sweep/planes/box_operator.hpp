// The operator on the planes of a box stencil.
#pragma once

#include "sweep/machine.hpp"
#include "sweep/operator.hpp"
#include "sweep/planes/half_precision.hpp"

namespace srj {

// Not collective. It has its weights and their reciprocals. `halves` may be empty, and is only for float.
std::unique_ptr<Operator> make_box_operator(std::shared_ptr<const BoxPlanes> planes, const Machine &machine,
                                            bool in_float, HalfCouplings halves);

}  // namespace srj
