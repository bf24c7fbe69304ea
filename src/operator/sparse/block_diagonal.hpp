// Block Jacobi as a second factor on scalar Jacobi: B = E D⁻¹, where E has small dense blocks.
#pragma once

#include <memory>

#include "operator/rows.hpp"

namespace srj {

// Not collective. Rows with the given blocks, which are stored by rows, on their diagonal.
std::unique_ptr<BuiltRows> block_diagonal(PetscInt size, int block_size, const double *blocks);

}  // namespace srj
