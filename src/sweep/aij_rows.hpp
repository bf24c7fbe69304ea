// Read-only access to this rank's rows of a SeqAIJ or MPIAIJ matrix, with no copy.
#pragma once

#include "support/objects.hpp"

namespace srj {

// One compressed-row block. An absent block has empty rows.
class AijBlock {
 public:
  explicit AijBlock(Mat block);
  AijBlock(const AijBlock &) = delete;
  AijBlock &operator=(const AijBlock &) = delete;
  ~AijBlock();

  PetscInt begin(PetscInt row) const { return starts_ ? starts_[row] : 0; }
  PetscInt end(PetscInt row) const { return begin(row + 1); }

  const PetscInt *columns = nullptr;
  const PetscScalar *values = nullptr;

 private:
  Mat block_;
  const PetscInt *starts_ = nullptr;
};

class AijRows {
  struct Parts {
    Mat own = nullptr, ghost = nullptr;
    const PetscInt *ghost_columns = nullptr;
  };
  static Parts parts_of(Mat matrix);
  AijRows(Mat matrix, const Parts &parts);

 public:
  explicit AijRows(Mat matrix) : AijRows(matrix, parts_of(matrix)) {}

  // The row's Gershgorin bound on the eigenvalues of BA; infinite if the row is not finite.
  double row_bound(PetscInt row, PetscScalar inverse_diagonal) const;

  Mat matrix;
  AijBlock own;                   // columns that this rank owns, numbered from first_row
  AijBlock ghost;                 // the other columns, numbered by their place in ghost_columns
  const PetscInt *ghost_columns;  // global numbers, ascending
  PetscInt ghost_count = 0, first_row = 0, count = 0;
};

}  // namespace srj
