// The operator on the planes of a star.
#pragma once

#include "operator/planes/star_planes.hpp"
#include "sweep/machine.hpp"
#include "sweep/operator.hpp"

namespace srj {

// Not collective. It has its weights and their reciprocals.
std::unique_ptr<Operator> make_star_operator(std::shared_ptr<const StarPlanes> planes, const Machine &machine,
                                             bool in_float, bool is_transposed);

}  // namespace srj
