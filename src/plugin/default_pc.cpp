#include "plugin/default_pc.hpp"

#include "support/compat.hpp"
#include "support/parse.hpp"

namespace srj {
namespace {

// Asking for operators that are not set would create them.
Mat source_matrix(PC pc) {
  PetscBool is_set = PETSC_FALSE;
  Mat source = nullptr;
  SRJ_CALL(PCGetOperatorsSet(pc, nullptr, &is_set));
  if (is_set) SRJ_CALL(PCGetOperators(pc, nullptr, &source));
  return source && !type_of(source).empty() ? source : nullptr;
}

bool can_factor(Mat matrix, MatFactorType kind) {
  PetscBool available = PETSC_FALSE;
  SRJ_CALL(MatGetFactorAvailable(matrix, MATSOLVERPETSC, kind, &available));
  return available == PETSC_TRUE;
}

// PETSc keeps its rule private, so this follows it.
bool has_default_type(KSP ksp, PC pc) {
  const PetscInt level = multigrid_level(ksp);
  if (level == 0 && has_type(pc, {PCLU, PCREDUNDANT, PCBJACOBI})) return true;
  if (level >= 0) return has_type(pc, {PCSOR});
  const bool is_serial = size_of(comm_of(pc)) == 1;
  Mat source = source_matrix(pc);
  if (!source) return has_type(pc, {is_serial ? PCILU : PCBJACOBI});
  if (is_serial) {
    PetscBool is_known = PETSC_FALSE, is_symmetric = PETSC_FALSE;
    SRJ_CALL(MatIsSymmetricKnown(source, &is_known, &is_symmetric));
    const bool has_ilu = can_factor(source, MAT_FACTOR_ILU);
    if (can_factor(source, MAT_FACTOR_ICC) && (!has_ilu || (is_known && is_symmetric))) return has_type(pc, {PCICC});
    if (has_ilu) return has_type(pc, {PCILU});
  }
  return has_type(pc, {has_operation(source, MATOP_GET_DIAGONAL_BLOCK) ? PCBJACOBI : PCNONE});
}

}  // namespace

PetscInt multigrid_level(KSP ksp) {
  PetscInt level = -1;
  PetscBool found = PETSC_FALSE;
  SRJ_CALL(PetscObjectComposedDataGetInt(as_object(ksp), PetscMGLevelId, level, found));
  return found ? level : -1;
}

void set_jacobi_if_possible(PC pc) {
  Mat source = source_matrix(pc);
  SRJ_CALL(PCSetType(pc, !source || has_operation(source, MATOP_GET_DIAGONAL) ? PCJACOBI : PCNONE));
}

bool default_to_jacobi(KSP ksp) {
  PC pc = nullptr;
  SRJ_CALL(KSPGetPC(ksp, &pc));
  // A PC with no type has yet to read its options, and may get another prefix first.
  if (!type_of(pc).empty() &&
      (find_option(options_of(as_object(pc)), prefix_of(pc), "-pc_type") || !has_default_type(ksp, pc)))
    return false;
  set_jacobi_if_possible(pc);
  return true;
}

}  // namespace srj
