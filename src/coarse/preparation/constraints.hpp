// Boundary rows that are constraints: a ghost value as an average, an extrapolation or a Robin condition. Beside the
// equations they give Jacobi complex eigenvalues, however harmless the operator. The substitution x = U y, where U
// solves each constraint for its own unknown, turns them into rows that only hold a value.
#pragma once

#include "operator/compressed_mat.hpp"
#include "operator/redistribute.hpp"
#include "operator/sparse/ghosts.hpp"

namespace srj {

class Substitution {
 public:
  // Collective, as are the next three.
  Substitution(const Rows &rows, int block_size);

  // Whether there are constraints that make the matrix nonsymmetric.
  bool is_needed(const Rows &rows) const;

  // A U
  std::unique_ptr<BuiltRows> applied_to(const Rows &rows) const;
  // U − I
  SharedMat excess(const Rows &rows) const;

  double count() const { return count_; }

 private:
  // Of U − I. Own columns come first, and ghosts are numbered from the count of rows on.
  std::vector<Triplet> entries_;
  Ghosts ghosts_;
  double count_ = 0;
};

}  // namespace srj
