#include "operator/compressed_mat.hpp"

#include "operator/aij_rows.hpp"
#include "support/vectors.hpp"

namespace srj {
namespace {

SharedMat shared(OwnedMat matrix) {
  const auto owner = std::make_shared<OwnedMat>(std::move(matrix));
  return {owner, static_cast<Mat>(*owner)};
}

// MatConvert() would leave the blocks of some parallel types on the host.
OwnedMat copy_as(const std::string &subclass, Mat matrix) {
  MPI_Comm comm = comm_of(matrix);
  PetscInt rows = 0, columns = 0;
  SRJ_CALL(MatGetLocalSize(matrix, &rows, &columns));
  OwnedMat copy;
  SRJ_CALL(MatCreate(comm, copy.receive()));
  SRJ_CALL(MatSetSizes(copy, rows, columns, PETSC_DETERMINE, PETSC_DETERMINE));
  SRJ_CALL(MatSetBlockSizesFromMats(copy, matrix, matrix));
  SRJ_CALL(MatSetType(copy, ((size_of(comm) == 1 ? "seq" : "mpi") + subclass).c_str()));
  const AijScalars entries(matrix, comm);
  std::vector<PetscInt> own(rows + 1), others(rows + 1);
  for (PetscInt row = 0; row < rows; row++) {
    own[row] = entries.own.end(row) - entries.own.begin(row);
    others[row] = entries.length(row) - own[row];
  }
  SRJ_CALL(MatSeqAIJSetPreallocation(copy, 0, own.data()));
  SRJ_CALL(MatMPIAIJSetPreallocation(copy, 0, own.data(), 0, others.data()));
  PetscInt first_column = 0;
  SRJ_CALL(MatGetOwnershipRangeColumn(matrix, &first_column, nullptr));
  std::vector<PetscInt> places;
  for (PetscInt row = 0, global = entries.first_row; row < rows; row++, global++) {
    const auto set = [&](const RowBlock &block, const PetscScalar *values, auto number) {
      places.resize(block.end(row) - block.begin(row));
      if (places.empty()) return;
      std::transform(block.columns + block.begin(row), block.columns + block.end(row), places.begin(), number);
      SRJ_CALL(MatSetValues(copy, 1, &global, static_cast<PetscInt>(places.size()), places.data(),
                            values + block.begin(row), INSERT_VALUES));
    };
    set(entries.own, entries.own_scalars, [&](PetscInt column) { return first_column + column; });
    set(entries.ghost, entries.ghost_scalars, [&](PetscInt column) { return entries.ghost_columns[column]; });
  }
  SRJ_CALL(MatAssemblyBegin(copy, MAT_FINAL_ASSEMBLY));
  SRJ_CALL(MatAssemblyEnd(copy, MAT_FINAL_ASSEMBLY));
  return copy;
}

}  // namespace

MatTypes types_of(Mat matrix, Vec model) {
  const bool is_subclass = is_aij(matrix) && !has_type(matrix, {MATSEQAIJ, MATMPIAIJ});
  return {is_subclass ? type_of(matrix).substr(std::string_view("seq").size()) : "",
          is_on_host(model) ? "" : type_of(model)};
}

CompressedMat::CompressedMat(PetscInt first_column, PetscInt columns, std::size_t entries)
    : first_column_(first_column), columns_(columns) {
  storage_->own.columns.reserve(entries + 1);
  storage_->own.values.reserve(entries + 1);
}

SharedMat CompressedMat::finish(MPI_Comm comm) {
  auto &[own, others, matrix] = *storage_;
  const auto rows = static_cast<PetscInt>(own.starts.size() - 1);
  // PETSc takes null arrays for absent ones.
  for (Block *block : {&own, &others}) block->columns.push_back(0), block->values.push_back(0);
  if (size_of(comm) == 1)
    SRJ_CALL(MatCreateSeqAIJWithArrays(comm, rows, columns_, own.starts.data(), own.columns.data(), own.values.data(),
                                       matrix.receive()));
  else
    SRJ_CALL(MatCreateMPIAIJWithSplitArrays(comm, rows, columns_, PETSC_DETERMINE, PETSC_DETERMINE, own.starts.data(),
                                            own.columns.data(), own.values.data(), others.starts.data(),
                                            others.columns.data(), others.values.data(), matrix.receive()));
  return {storage_, static_cast<Mat>(matrix)};
}

SharedMat explicit_transpose(const SharedMat &matrix) {
  OwnedMat transpose;
  SRJ_CALL(MatTranspose(matrix.get(), MAT_INITIAL_MATRIX, transpose.receive()));
  return shared(std::move(transpose));
}

SharedMat with_types(SharedMat matrix, const MatTypes &types) {
  if (!types.matrix.empty()) matrix = shared(copy_as(types.matrix, matrix.get()));
  if (!types.vector.empty()) SRJ_CALL(MatSetVecType(matrix.get(), types.vector.c_str()));
  return matrix;
}

}  // namespace srj
