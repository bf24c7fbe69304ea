#include "sweep/aij_rows.hpp"

#include <cmath>

namespace srj {

AijBlock::AijBlock(Mat block) : block_(block) {
  if (!block_) return;
  PetscInt rows = 0;
  PetscBool done = PETSC_FALSE;
  SRJ_CALL(MatGetRowIJ(block_, 0, PETSC_FALSE, PETSC_FALSE, &rows, &starts_, &columns, &done));
  SRJ_CALL(MatSeqAIJGetArrayRead(block_, &values));
}

AijBlock::~AijBlock() {
  if (!block_) return;
  PetscInt rows = 0;
  PetscBool done = PETSC_FALSE;
  static_cast<void>(MatSeqAIJRestoreArrayRead(block_, &values));
  static_cast<void>(MatRestoreRowIJ(block_, 0, PETSC_FALSE, PETSC_FALSE, &rows, &starts_, &columns, &done));
}

AijRows::Parts AijRows::parts_of(Mat matrix) {
  Parts parts{matrix};
  if (has_type(matrix, {MATMPIAIJ}))
    SRJ_CALL(MatMPIAIJGetSeqAIJ(matrix, &parts.own, &parts.ghost, &parts.ghost_columns));
  return parts;
}

AijRows::AijRows(Mat matrix, const Parts &parts)
    : matrix(matrix), own(parts.own), ghost(parts.ghost), ghost_columns(parts.ghost_columns) {
  SRJ_CALL(MatGetOwnershipRange(matrix, &first_row, nullptr));
  SRJ_CALL(MatGetLocalSize(matrix, &count, nullptr));
  if (parts.ghost) SRJ_CALL(MatGetSize(parts.ghost, nullptr, &ghost_count));
}

double AijRows::row_bound(PetscInt row, PetscScalar inverse_diagonal) const {
  double sum = 0;
  for (PetscInt k = own.begin(row); k < own.end(row); k++) sum += PetscAbsScalar(own.values[k]);
  for (PetscInt k = ghost.begin(row); k < ghost.end(row); k++) sum += PetscAbsScalar(ghost.values[k]);
  sum *= PetscAbsScalar(inverse_diagonal);
  return std::isnan(sum) ? HUGE_VAL : sum;
}

}  // namespace srj
