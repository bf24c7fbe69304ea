// Fortran entry points. Every argument comes by reference, and a PETSc object is a derived type that holds its address.
#include <petscsrj.h>

#include <algorithm>
#include <array>

// Current Fortran compilers all add an underscore.
#define SRJ_FORTRAN(name) SRJ_EXTERN void name##_

namespace {

// Fortran's logicals differ in size and in their value for true, but always have the lowest bit set.
PetscBool logical(const PetscBool *value) {
  return (*reinterpret_cast<const unsigned char *>(value) & 1) != 0 ? PETSC_TRUE : PETSC_FALSE;
}

}  // namespace

SRJ_FORTRAN(srjinitializepackage)(PetscErrorCode *error) { *error = SRJInitializePackage(); }

#define SRJ_SETTER(name, function, Object, Value)                                      \
  SRJ_FORTRAN(name)(const Object *object, const Value *value, PetscErrorCode *error) { \
    *error = function(*object, *value);                                                \
  }
#define SRJ_LIST_SETTER(name, function, Object, Value)                                                         \
  SRJ_FORTRAN(name)(const Object *object, const PetscInt *count, const Value *values, PetscErrorCode *error) { \
    *error = function(*object, *count, values);                                                                \
  }

// Those that the KSP and the PC both have.
#define SRJ_COMMON_FUNCTIONS(lower, Object)                                                                            \
  SRJ_SETTER(lower##srjsetcoarse, Object##SRJSetCoarse, Object, SRJCoarse)                                             \
  SRJ_SETTER(lower##srjsetcoarsening, Object##SRJSetCoarsening, Object, SRJCoarsening)                                 \
  SRJ_SETTER(lower##srjsetgridsweeps, Object##SRJSetGridSweeps, Object, PetscInt)                                      \
  SRJ_SETTER(lower##srjsetgridpc, Object##SRJSetGridPC, Object, SRJGridPC)                                             \
  SRJ_SETTER(lower##srjsetvisits, Object##SRJSetVisits, Object, PetscInt)                                              \
  SRJ_SETTER(lower##srjsetthreshold, Object##SRJSetThreshold, Object, PetscReal)                                       \
  SRJ_SETTER(lower##srjsetcoarseeqlim, Object##SRJSetCoarseEqLim, Object, PetscInt)                                    \
  SRJ_SETTER(lower##srjsetproceqlim, Object##SRJSetProcEqLim, Object, PetscInt)                                        \
  SRJ_SETTER(lower##srjsetlevels, Object##SRJSetLevels, Object, PetscInt)                                              \
  SRJ_SETTER(lower##srjsetkernel, Object##SRJSetKernel, Object, SRJKernel)                                             \
  SRJ_SETTER(lower##srjsetprecision, Object##SRJSetPrecision, Object, SRJPrecision)                                    \
  SRJ_LIST_SETTER(lower##srjsetweights, Object##SRJSetWeights, Object, PetscReal)                                      \
  SRJ_LIST_SETTER(lower##srjsetrepeats, Object##SRJSetRepeats, Object, PetscInt)                                       \
  SRJ_FORTRAN(lower##srjseteigenvalues)                                                                                \
  (const Object *object, const PetscReal *min, const PetscReal *max, PetscErrorCode *error) {                          \
    *error = Object##SRJSetEigenvalues(*object, *min, *max);                                                           \
  }                                                                                                                    \
  SRJ_FORTRAN(lower##srjgeteigenvalues)(const Object *object, PetscReal *min, PetscReal *max, PetscErrorCode *error) { \
    *error = Object##SRJGetEigenvalues(*object, min, max);                                                             \
  }                                                                                                                    \
  SRJ_FORTRAN(lower##srjgetmultigridcycles)(const Object *object, PetscInt *cycles, PetscErrorCode *error) {           \
    *error = Object##SRJGetMultigridCycles(*object, cycles);                                                           \
  }                                                                                                                    \
  SRJ_FORTRAN(lower##srjgeteffectiven)(const Object *object, PetscReal *n, PetscErrorCode *error) {                    \
    *error = Object##SRJGetEffectiveN(*object, n);                                                                     \
  }

SRJ_COMMON_FUNCTIONS(ksp, KSP)
SRJ_COMMON_FUNCTIONS(pc, PC)
SRJ_SETTER(kspsrjsetrounding, KSPSRJSetRounding, KSP, SRJRounding)
SRJ_SETTER(kspsrjseteffectiven, KSPSRJSetEffectiveN, KSP, PetscReal)
SRJ_SETTER(kspsrjsetbounds, KSPSRJSetBounds, KSP, SRJBounds)
SRJ_SETTER(pcsrjsetsweeps, PCSRJSetSweeps, PC, PetscInt)

SRJ_FORTRAN(kspsrjsetsmoother)(const KSP *ksp, const PetscBool *smoother, PetscErrorCode *error) {
  *error = KSPSRJSetSmoother(*ksp, logical(smoother));
}
SRJ_FORTRAN(kspsrjsetmonitorsweeps)(const KSP *ksp, const PetscBool *monitor, PetscErrorCode *error) {
  *error = KSPSRJSetMonitorSweeps(*ksp, logical(monitor));
}
SRJ_FORTRAN(pcsrjgetinnerpc)(const PC *pc, PC *inner, PetscErrorCode *error) { *error = PCSRJGetInnerPC(*pc, inner); }

// The length of a string follows the other arguments, and the string is padded with blanks.
SRJ_FORTRAN(pcsrjsetinnertype)(const PC *pc, const char *type, PetscErrorCode *error, std::size_t length) {
  std::array<char, 256> name{};
  while (length > 0 && type[length - 1] == ' ') length--;
  std::copy_n(type, std::min(length, name.size() - 1), name.begin());
  *error = PCSRJSetInnerType(*pc, name.data());
}
