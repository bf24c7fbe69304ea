// Point-block Jacobi as a second factor on scalar Jacobi: B = E D⁻¹, where E has a small dense block for each point.
#pragma once

#include <memory>

#include "operator/rows.hpp"

namespace srj {

// Not collective. E for the inverses of the matrix's own diagonal blocks. `inverse_diagonal` is D⁻¹.
std::unique_ptr<BuiltRows> block_factor(const Rows &rows, int block_size, const PetscScalar *inverse_diagonal);

// Not collective. Rows with the given blocks, which are stored by rows, on their diagonal.
std::unique_ptr<BuiltRows> block_diagonal(PetscInt size, int block_size, const double *blocks);

}  // namespace srj
