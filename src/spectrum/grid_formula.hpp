// Closed-form bounds for Jacobi on a Cartesian constant-coefficient star, with the boundary kinds read from its rows.
#pragma once

#include "operator/stencil/survey.hpp"
#include "spectrum/spectrum.hpp"

namespace srj {

// Empty unless every row fits the formula.
std::optional<Spectrum> grid_spectrum(const Stencil &stencil);

}  // namespace srj
