// The stencil sweeper between two Vecs.
#pragma once

#include <memory>

#include "sweep/stencil/tuning.hpp"

namespace srj {

// Collective. The stencil must outlive the path.
std::unique_ptr<TunedPath> make_stencil_path(const Stencil &stencil, const Rows &rows,
                                             const PetscScalar *inverse_diagonal, Variant variant,
                                             const Tuning &tuning);

}  // namespace srj
