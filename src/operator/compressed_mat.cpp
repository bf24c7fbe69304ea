#include "operator/compressed_mat.hpp"

#include "operator/aij_rows.hpp"
#include "support/vectors.hpp"

namespace srj {
namespace {

SharedMat shared(OwnedMat matrix) {
  const auto owner = std::make_shared<OwnedMat>(std::move(matrix));
  return {owner, static_cast<Mat>(*owner)};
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
  if (!types.matrix.empty()) {
    OwnedMat converted;
    const std::string type = (size_of(comm_of(matrix.get())) == 1 ? "seq" : "mpi") + types.matrix;
    SRJ_CALL(MatConvert(matrix.get(), type.c_str(), MAT_INITIAL_MATRIX, converted.receive()));
    matrix = shared(std::move(converted));
  }
  if (!types.vector.empty()) SRJ_CALL(MatSetVecType(matrix.get(), types.vector.c_str()));
  return matrix;
}

}  // namespace srj
