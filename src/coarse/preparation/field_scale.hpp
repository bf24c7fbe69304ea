// Coupled fields, such as a pressure and a temperature, each have their own units. One may then seem to act on the
// other far more strongly than on itself, which misleads every estimate of a spectrum.
#pragma once

#include <optional>

#include "coarse/level_operator.hpp"

namespace srj {

// Collective. A factor for the rows of each component, such that the components act on each other about as strongly as
// they are acted on, and the diagonal is positive. Empty if that is so already.
std::optional<AlignedArray<double>> balancing_scale(const LevelOperator &op);

}  // namespace srj
