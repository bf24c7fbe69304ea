// PETSc Mats of our own.
#pragma once

#include <memory>

#include "support/objects.hpp"

namespace srj {

// A Mat with the arrays that it borrows.
using SharedMat = std::shared_ptr<std::remove_pointer_t<Mat>>;

// Those of the user's matrix and vectors, which may live on a device. An empty one stands for PETSc's default.
struct MatTypes {
  std::string matrix;  // a subclass of AIJ, without its "seq" or "mpi"
  std::string vector;

  bool operator==(const MatTypes &other) const { return matrix == other.matrix && vector == other.vector; }
};

MatTypes types_of(Mat matrix, Vec model);

// Builds an AIJ matrix row by row on arrays of its own, which spares PETSc's assembly.
class CompressedMat {
 public:
  // Of this rank's columns, which start at `first_column`.
  CompressedMat(PetscInt first_column, PetscInt columns, std::size_t entries);

  // With a global column. Those of a row must ascend within this rank's, and within the others.
  void add(PetscInt column, double value) {
    const bool is_own = column >= first_column_ && column < first_column_ + columns_;
    Block &block = is_own ? storage_->own : storage_->others;
    if (is_own) column -= first_column_;
    if (static_cast<PetscInt>(block.columns.size()) > block.starts.back() && block.columns.back() == column)
      return void(block.values.back() += static_cast<PetscReal>(value));
    block.columns.push_back(column);
    block.values.push_back(static_cast<PetscReal>(value));
  }
  void end_row() {
    for (Block *block : {&storage_->own, &storage_->others})
      block->starts.push_back(static_cast<PetscInt>(block->columns.size()));
  }

  // Collective.
  SharedMat finish(MPI_Comm comm);

 private:
  struct Block {
    std::vector<PetscInt> starts{0}, columns;
    std::vector<PetscScalar> values;
  };
  struct Storage {
    Block own, others;
    OwnedMat matrix;
  };

  PetscInt first_column_, columns_;
  std::shared_ptr<Storage> storage_ = std::make_shared<Storage>();
};

// Both are collective, and take a plain AIJ matrix. Some devices have no product with a transpose.
SharedMat explicit_transpose(const SharedMat &matrix);
SharedMat with_types(SharedMat matrix, const MatTypes &types);

}  // namespace srj
