// One fused pass for each sweep over any AIJ matrix.
#pragma once

#include <memory>

#include "sweep/aij_rows.hpp"
#include "sweep/tuned_path.hpp"

namespace srj {

std::unique_ptr<TunedPath> make_sparse_path(const AijRows &rows, const PetscScalar *inverse_diagonal,
                                            Precision precision);

}  // namespace srj
