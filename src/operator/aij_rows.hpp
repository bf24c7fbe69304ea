// The rows of a SeqAIJ or MPIAIJ matrix or of a subclass, in its own arrays. Nothing here is collective.
#pragma once

#include "operator/rows.hpp"

namespace srj {

inline bool is_aij(Mat matrix) { return has_base_type(matrix, MATSEQAIJ) || has_base_type(matrix, MATMPIAIJ); }

// A double for each entry of the two blocks.
struct RealValues {
  AlignedArray<double> own, ghost;
};

// The entries as PETSc has them, with columns in any order. The blocks' `values` are null.
class AijScalars : public Rows {
 public:
  AijScalars(Mat matrix, MPI_Comm communicator);
  AijScalars(const AijScalars &) = delete;
  AijScalars &operator=(const AijScalars &) = delete;
  ~AijScalars() override;

  // As for_each_entry().
  template <class Visit>
  void for_each_scalar(PetscInt row, Visit visit) const {
    for (PetscInt k = own.begin(row); k < own.end(row); k++) visit(own.columns[k], own_scalars[k]);
    for (PetscInt k = ghost.begin(row); k < ghost.end(row); k++) visit(count + ghost.columns[k], ghost_scalars[k]);
  }

  template <class ToReal>
  std::shared_ptr<RealValues> mapped(ToReal to_real) const {
    auto values = std::make_shared<RealValues>(
        RealValues{AlignedArray<double>::unset(own.begin(count)), AlignedArray<double>::unset(ghost.begin(count))});
    std::transform(own_scalars, own_scalars + own.begin(count), values->own.data(), to_real);
    std::transform(ghost_scalars, ghost_scalars + ghost.begin(count), values->ghost.data(), to_real);
    return values;
  }

  const PetscScalar *own_scalars = nullptr, *ghost_scalars = nullptr;

 private:
  Mat own_block_, ghost_block_ = nullptr;
};

// With the given values in the entries' places, or else with their real parts.
class AijRows : public AijScalars {
 public:
  AijRows(Mat matrix, MPI_Comm communicator, std::shared_ptr<const RealValues> values = nullptr);
  explicit AijRows(Mat matrix) : AijRows(matrix, comm_of(matrix)) {}

 private:
  std::shared_ptr<const RealValues> values_;
};

// With the entries' absolute values.
std::unique_ptr<Rows> sizes_of(Mat matrix, MPI_Comm comm);

}  // namespace srj
