#include "operator/solvable.hpp"

#include <array>

#include "operator/matrix_rows.hpp"
#include "support/text.hpp"

namespace srj {

void require_solvable(Mat matrix, MPI_Comm comm) {
  PetscInt rows = 0, columns = 0;
  SRJ_CALL(MatGetSize(matrix, &rows, &columns));
  if (rows != columns)
    raise_error(comm, PETSC_ERR_ARG_SIZ, text("SRJ needs a square matrix, not one of ", rows, " by ", columns));
  PetscBool is_assembled = PETSC_TRUE;
  MatFactorType factor = MAT_FACTOR_NONE;
  SRJ_CALL(MatGetLocalSize(matrix, &rows, &columns));
  SRJ_CALL(MatGetFactorType(matrix, &factor));
  if (has_readable_rows(matrix)) SRJ_CALL(MatAssembled(matrix, &is_assembled));
  std::array<double, 2> faults{is_assembled && factor == MAT_FACTOR_NONE ? 0.0 : 1.0, rows == columns ? 0.0 : 1.0};
  reduce(comm, faults.data(), faults.size(), MPI_MAX);
  if (faults[0] > 0)
    raise_error(comm, PETSC_ERR_ARG_WRONGSTATE,
                "SRJ cannot use an unassembled or factored matrix; call MatAssemblyBegin() and MatAssemblyEnd()");
  if (faults[1] > 0)
    raise_error(comm, PETSC_ERR_ARG_SIZ, "SRJ needs a square matrix with as many columns as rows on each rank");
}

}  // namespace srj
