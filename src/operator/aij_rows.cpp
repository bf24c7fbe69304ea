#include "operator/aij_rows.hpp"

namespace srj {
namespace {

void borrow(Mat matrix, RowBlock &block, const PetscScalar *&scalars) {
  PetscInt rows = 0;
  PetscBool done = PETSC_FALSE;
  SRJ_CALL(MatGetRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &rows, &block.starts, &block.columns, &done));
  SRJ_CALL(MatSeqAIJGetArrayRead(matrix, &scalars));
}

void give_back(Mat matrix, RowBlock &block, const PetscScalar *&scalars) {
  PetscInt rows = 0;
  PetscBool done = PETSC_FALSE;
  static_cast<void>(MatSeqAIJRestoreArrayRead(matrix, &scalars));
  static_cast<void>(MatRestoreRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &rows, &block.starts, &block.columns, &done));
}

}  // namespace

AijScalars::AijScalars(Mat matrix, MPI_Comm communicator) : own_block_(matrix) {
  set_layout(*this, communicator, layout_of(matrix));
  if (has_base_type(matrix, MATMPIAIJ)) {
    SRJ_CALL(MatMPIAIJGetSeqAIJ(matrix, &own_block_, &ghost_block_, &ghost_columns));
    SRJ_CALL(MatGetSize(ghost_block_, nullptr, &ghost_count));
    borrow(ghost_block_, ghost, ghost_scalars);
  }
  borrow(own_block_, own, own_scalars);
}

AijScalars::~AijScalars() {
  give_back(own_block_, own, own_scalars);
  if (ghost_block_) give_back(ghost_block_, ghost, ghost_scalars);
}

AijRows::AijRows(Mat matrix, MPI_Comm communicator, std::shared_ptr<const RealValues> values)
    : AijScalars(matrix, communicator), values_(std::move(values)) {
  if (!values_ && !std::is_same_v<PetscScalar, double>) values_ = mapped(real_part);
  own.values = values_ ? values_->own.data() : reinterpret_cast<const double *>(own_scalars);
  ghost.values = values_ ? values_->ghost.data() : reinterpret_cast<const double *>(ghost_scalars);
}

std::unique_ptr<Rows> sizes_of(Mat matrix, MPI_Comm comm) {
  return std::make_unique<AijRows>(matrix, comm,
                                   AijScalars(matrix, comm).mapped([](PetscScalar value) { return std::abs(value); }));
}

}  // namespace srj
