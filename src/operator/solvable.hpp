// What any solver asks of its matrix. We read its arrays, where PETSc's own checks do not reach.
#pragma once

#include "support/objects.hpp"

namespace srj {

// Collective. Raises the same error on all ranks unless the matrix is square, with the same layout on both sides, and
// its entries are assembled.
void require_solvable(Mat matrix, MPI_Comm comm);

}  // namespace srj
