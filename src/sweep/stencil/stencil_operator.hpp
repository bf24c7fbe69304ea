// One grid's sweeps on our copy of any stencil, with any diagonal B.
#pragma once

#include "sweep/operator.hpp"
#include "sweep/stencil/tuning.hpp"

namespace srj {

// Collective. The stencil must outlive the result.
std::unique_ptr<Operator> make_stencil_operator(const Stencil &stencil, const Rows &rows,
                                                const double *inverse_diagonal, Variant variant, const Tuning &tuning);

}  // namespace srj
