// The rows of any matrix type whose entries we can read.
#pragma once

#include <memory>

#include "operator/rows.hpp"

namespace srj {

inline bool stores_upper_triangle(Mat matrix) { return has_type(matrix, {MATSEQSBAIJ, MATMPISBAIJ}); }

inline bool has_readable_rows(Mat matrix) {
  return is_aij(matrix) || has_type(matrix, {MATSEQBAIJ, MATMPIBAIJ}) || stores_upper_triangle(matrix);
}

// Whether it has those, or PETSc can convert it to AIJ. That is worth its cost for a multigrid only.
bool has_entries(Mat matrix);

// An AIJ matrix's own arrays, or a copy if it has none or their columns do not ascend. Collective only if the matrix
// stores its upper triangle. `comm` is the solver's, as what we build may outlive the matrix and its communicator.
std::unique_ptr<Rows> read_rows(Mat matrix, MPI_Comm comm);

// Lends a matrix's rows again and again. A copy is made only once, and an AIJ matrix's arrays are held only while they
// are in use.
class RowSource {
 public:
  // Collective. For any matrix that has entries.
  RowSource(Mat matrix, MPI_Comm comm);

  Mat matrix() const { return matrix_; }
  MPI_Comm comm() const { return comm_; }
  std::shared_ptr<const Rows> rows() const { return copy_ ? copy_ : std::make_shared<AijRows>(matrix_, comm_); }
  void replace_rows(std::unique_ptr<Rows> rows) { copy_ = std::move(rows); }

 private:
  Mat matrix_;
  MPI_Comm comm_;
  std::shared_ptr<const Rows> copy_;
};

}  // namespace srj
