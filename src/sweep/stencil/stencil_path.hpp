// Sweeps a stencil on padded arrays: many sweeps for each pass over memory, and for each message.
#pragma once

#include <memory>

#include "sweep/stencil/tuning.hpp"

namespace srj {

// Collective. The stencil must outlive the path.
std::unique_ptr<TunedPath> make_stencil_path(const Stencil &stencil, const AijRows &rows,
                                             const PetscScalar *inverse_diagonal, Precision precision,
                                             const Tuning &tuning);

}  // namespace srj
