#include "petsc/default_pc.hpp"

#include <petsc/private/kspimpl.h>

#include "petsc/option_reader.hpp"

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
PCType default_type(PC pc) {
  const bool is_serial = size_of(comm_of(pc)) == 1;
  Mat source = source_matrix(pc);
  if (!source) return is_serial ? PCILU : PCBJACOBI;
  if (is_serial) {
    PetscBool is_known = PETSC_FALSE, is_symmetric = PETSC_FALSE;
    SRJ_CALL(MatIsSymmetricKnown(source, &is_known, &is_symmetric));
    const bool has_ilu = can_factor(source, MAT_FACTOR_ILU);
    if (can_factor(source, MAT_FACTOR_ICC) && (!has_ilu || (is_known && is_symmetric))) return PCICC;
    if (has_ilu) return PCILU;
  }
  return has_operation(source, MATOP_GET_DIAGONAL_BLOCK) ? PCBJACOBI : PCNONE;
}

bool is_default(KSP ksp, PC pc) {
  const PetscInt level = multigrid_level(ksp);
  if (level == 0 && has_type(pc, {PCLU, PCREDUNDANT, PCBJACOBI})) return true;
  if (level >= 0) return has_type(pc, {PCSOR});
  // A program that has set the fill means its factorisation, and we could not give the setting back.
  PetscInt fill = 0;
  if (has_type(pc, {PCILU, PCICC})) SRJ_CALL(PCFactorGetLevels(pc, &fill));
  return fill == 0 && has_type(pc, {default_type(pc)});
}

bool has_type_option(PC pc) { return typed_value(as_object(pc), "-pc_type").has_value(); }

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

void DefaultPc::replace(KSP ksp) {
  PC pc = nullptr;
  SRJ_CALL(KSPGetPC(ksp, &pc));
  // A PC with no type has yet to read its options, and may get another prefix first.
  if (!type_of(pc).empty() && (has_type_option(pc) || !is_default(ksp, pc))) return;
  id_ = id_of(pc);
  replaced_type_ = type_of(pc);
  set_jacobi_if_possible(pc);
  our_type_ = type_of(pc);
}

PC DefaultPc::replaced_pc(KSP ksp) const {
  return ksp->pc && id_ == id_of(ksp->pc) && type_of(ksp->pc) == our_type_ ? ksp->pc : nullptr;
}

void DefaultPc::update(KSP ksp) {
  if (!ksp->pc || type_of(ksp->pc).empty()) return replace(ksp);
  if (!replaced_pc(ksp) || our_type_ != PCJACOBI) return;
  set_jacobi_if_possible(ksp->pc);
  our_type_ = type_of(ksp->pc);
}

void DefaultPc::read_options(KSP ksp) {
  has_read_options_ = ksp->skippcsetfromoptions == PETSC_FALSE;
  if (has_read_options_ && replaced_pc(ksp)) SRJ_CALL(PCSetFromOptions(ksp->pc));
}

void DefaultPc::give_back(KSP ksp) {
  PC pc = replaced_pc(ksp);
  const bool dies_with_ksp = pc && as_object(ksp)->refct <= 0 && as_object(pc)->refct == 1;
  if (!pc || dies_with_ksp || has_type_option(pc)) return;
  SRJ_CALL(PCSetType(pc, replaced_type_.empty() ? default_type(pc) : replaced_type_.c_str()));
  if (has_read_options_) SRJ_CALL(PCSetFromOptions(pc));
}

}  // namespace srj
