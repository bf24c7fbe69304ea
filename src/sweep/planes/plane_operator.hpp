// The operator on a star's planes. Its stages go through the lines of the grid in a wavefront.
#pragma once

#include "operator/planes/planes.hpp"
#include "sweep/machine.hpp"
#include "sweep/operator.hpp"

namespace srj {

// Not collective. It has its weights, which are the diagonal over the planes' unit, and their reciprocals.
std::unique_ptr<Operator> make_plane_operator(std::shared_ptr<const Planes> planes, const Machine &machine,
                                              bool in_float, bool is_transposed);

}  // namespace srj
