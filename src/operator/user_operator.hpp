// The operator as PETSc applies it, which has the last word over our copies of it.
#pragma once

#include "support/vectors.hpp"

namespace srj {

// The user's matrix A and preconditioner B, or both transposed. It owns neither.
struct UserOperator {
  Mat matrix = nullptr;
  PC pc = nullptr;
  bool transposed = false;
  bool lends_arrays = false;  // its vectors are on the host, and our own loops may read them

  void multiply(Vec x, Vec y) const { SRJ_CALL((transposed ? MatMultTranspose : MatMult)(matrix, x, y)); }

  void precondition(Vec x, Vec y) const { SRJ_CALL((transposed ? PCApplyTranspose : PCApply)(pc, x, y)); }

  // y = B A x
  void apply(Vec x, Vec y, Vec work) const {
    multiply(x, work);
    precondition(work, y);
  }

  void residual(Vec b, Vec x, Vec r) const {
    multiply(x, r);
    SRJ_CALL(VecAYPX(r, -1, b));
  }

  MatNullSpace null_space() const {
    MatNullSpace space = nullptr;
    SRJ_CALL((transposed ? MatGetTransposeNullSpace : MatGetNullSpace)(matrix, &space));
    return space;
  }

  void remove_null_space(Vec x) const {
    if (MatNullSpace space = null_space()) SRJ_CALL(MatNullSpaceRemove(space, x));
  }
};

}  // namespace srj
