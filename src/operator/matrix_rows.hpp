// The rows of any matrix type whose entries we can read.
#pragma once

#include <optional>

#include "operator/compressed_mat.hpp"
#include "operator/real_form.hpp"

namespace srj {

inline bool stores_upper_triangle(Mat matrix) { return has_type(matrix, {MATSEQSBAIJ, MATMPISBAIJ}); }

inline bool has_readable_rows(Mat matrix) {
  return is_aij(matrix) || has_type(matrix, {MATSEQBAIJ, MATMPIBAIJ}) || stores_upper_triangle(matrix);
}

// Whether it has those, or PETSc can convert it to AIJ. That is worth its cost for a multigrid only.
bool has_entries(Mat matrix);
// Collective.
OwnedMat converted_to_aij(Mat matrix);

// An AIJ matrix's own arrays, or a copy if it has none or their columns do not ascend. Collective only if the matrix
// stores its upper triangle. `comm` is the solver's, as what we build may outlive the matrix and its communicator.
std::unique_ptr<Rows> read_rows(Mat matrix, MPI_Comm comm);

// Lends the rows of a matrix's real form again and again. A copy is made only once, and an AIJ matrix's arrays are held
// only while they are in use.
class RowSource {
 public:
  // Collective. For any matrix that has entries. With `types`, the solve is to use only PETSc's operations on Mats and
  // Vecs of those, so row i must stay the Vecs' entry i.
  RowSource(Mat matrix, MPI_Comm comm, std::optional<MatTypes> types = std::nullopt);

  Mat matrix() const { return matrix_; }
  MPI_Comm comm() const { return comm_; }
  const std::optional<MatTypes> &types() const { return types_; }
  const RealForm &form() const { return form_; }
  const std::vector<std::complex<double>> &row_phases() const { return row_phases_; }
  int block_size() const { return form_.unknowns_for_one() * static_cast<int>(block_size_of(matrix_)); }
  std::shared_ptr<const Rows> rows() const {
    return copy_ ? copy_ : std::make_shared<AijRows>(matrix_, comm_, values_);
  }
  void replace_rows(std::unique_ptr<Rows> rows) { copy_ = std::move(rows); }

 private:
  Mat matrix_;
  MPI_Comm comm_;
  std::optional<MatTypes> types_;
  RealForm form_;
  std::vector<std::complex<double>> row_phases_;
  std::shared_ptr<const RealValues> values_;  // unless PETSc's are doubles
  std::shared_ptr<const Rows> copy_;
};

}  // namespace srj
