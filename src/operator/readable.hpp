// Whether we can keep our own copy of BA.
#pragma once

#include "operator/matrix_rows.hpp"
#include "operator/obstacle.hpp"
#include "operator/user_operator.hpp"
#include "support/text.hpp"

namespace srj {

constexpr bool has_tuned_scalars = std::is_same_v<PetscReal, double>;

inline bool is_diagonal(PC pc) { return has_type(pc, {PCJACOBI, PCNONE}); }

// Tells PCJACOBI's variants apart. It is 0 for the plain diagonal, and for any other PC.
inline int jacobi_variant(PC pc) {
  if (!has_type(pc, {PCJACOBI})) return 0;
  PCJacobiType type = PC_JACOBI_DIAGONAL;
  PetscBool uses_abs = PETSC_FALSE;
  SRJ_CALL(PCJacobiGetType(pc, &type));
  SRJ_CALL(PCJacobiGetUseAbs(pc, &uses_abs));
  return 2 * (type - PC_JACOBI_DIAGONAL) + (uses_abs ? 1 : 0);
}

// What keeps us from reading the entries of BA. `model` is one of the solve's vectors.
inline Obstacle obstacle_to_reading(const UserOperator &op, Vec model) {
  if (!is_diagonal(op.pc) && !has_type(op.pc, {PCPBJACOBI})) return {Obstacle::pc_without_rows, type_of(op.pc)};
  if (!has_readable_rows(op.matrix)) return {Obstacle::matrix_type, type_of(op.matrix)};
  if (!has_tuned_scalars && !(is_aij(op.matrix) && is_diagonal(op.pc))) return Obstacle::scalars;
  if (!is_on_host(model)) return Obstacle::vectors;
  return rows_of(op.matrix) == 0 ? Obstacle::empty_matrix : Obstacle::none;
}

// A diagonal B as a vector. Asking the PC itself covers all its variants, a separate Pmat and a reused diagonal.
inline OwnedVec inverse_diagonal_of(PC pc, Vec model) {
  const OwnedVec ones = vector_like(model);
  OwnedVec inverse_diagonal = vector_like(model);
  SRJ_CALL(VecSet(ones, 1));
  SRJ_CALL(PCApply(pc, ones, inverse_diagonal));
  return inverse_diagonal;
}

}  // namespace srj
