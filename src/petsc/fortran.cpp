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

SRJ_FORTRAN(kspsrjsetcoarse)(const KSP *ksp, const SRJCoarse *coarse, PetscErrorCode *error) {
  *error = KSPSRJSetCoarse(*ksp, *coarse);
}
SRJ_FORTRAN(kspsrjsetlevels)(const KSP *ksp, const PetscInt *levels, PetscErrorCode *error) {
  *error = KSPSRJSetLevels(*ksp, *levels);
}
SRJ_FORTRAN(kspsrjsetrounding)(const KSP *ksp, const SRJRounding *rounding, PetscErrorCode *error) {
  *error = KSPSRJSetRounding(*ksp, *rounding);
}
SRJ_FORTRAN(kspsrjsetweights)(const KSP *ksp, const PetscInt *count, const PetscReal *weights, PetscErrorCode *error) {
  *error = KSPSRJSetWeights(*ksp, *count, weights);
}
SRJ_FORTRAN(kspsrjsetrepeats)(const KSP *ksp, const PetscInt *count, const PetscInt *repeats, PetscErrorCode *error) {
  *error = KSPSRJSetRepeats(*ksp, *count, repeats);
}
SRJ_FORTRAN(kspsrjseteigenvalues)(const KSP *ksp, const PetscReal *min, const PetscReal *max, PetscErrorCode *error) {
  *error = KSPSRJSetEigenvalues(*ksp, *min, *max);
}
SRJ_FORTRAN(kspsrjseteffectiven)(const KSP *ksp, const PetscReal *n, PetscErrorCode *error) {
  *error = KSPSRJSetEffectiveN(*ksp, *n);
}
SRJ_FORTRAN(kspsrjsetbounds)(const KSP *ksp, const SRJBounds *bounds, PetscErrorCode *error) {
  *error = KSPSRJSetBounds(*ksp, *bounds);
}
SRJ_FORTRAN(kspsrjsetsmoother)(const KSP *ksp, const PetscBool *smoother, PetscErrorCode *error) {
  *error = KSPSRJSetSmoother(*ksp, logical(smoother));
}
SRJ_FORTRAN(kspsrjsetkernel)(const KSP *ksp, const SRJKernel *kernel, PetscErrorCode *error) {
  *error = KSPSRJSetKernel(*ksp, *kernel);
}
SRJ_FORTRAN(kspsrjsetprecision)(const KSP *ksp, const SRJPrecision *precision, PetscErrorCode *error) {
  *error = KSPSRJSetPrecision(*ksp, *precision);
}
SRJ_FORTRAN(kspsrjsetmonitorsweeps)(const KSP *ksp, const PetscBool *monitor, PetscErrorCode *error) {
  *error = KSPSRJSetMonitorSweeps(*ksp, logical(monitor));
}
SRJ_FORTRAN(kspsrjgeteigenvalues)(const KSP *ksp, PetscReal *min, PetscReal *max, PetscErrorCode *error) {
  *error = KSPSRJGetEigenvalues(*ksp, min, max);
}
SRJ_FORTRAN(kspsrjgeteffectiven)(const KSP *ksp, PetscReal *n, PetscErrorCode *error) {
  *error = KSPSRJGetEffectiveN(*ksp, n);
}

SRJ_FORTRAN(pcsrjsetsweeps)(const PC *pc, const PetscInt *sweeps, PetscErrorCode *error) {
  *error = PCSRJSetSweeps(*pc, *sweeps);
}
SRJ_FORTRAN(pcsrjsetcoarse)(const PC *pc, const SRJCoarse *coarse, PetscErrorCode *error) {
  *error = PCSRJSetCoarse(*pc, *coarse);
}
SRJ_FORTRAN(pcsrjsetlevels)(const PC *pc, const PetscInt *levels, PetscErrorCode *error) {
  *error = PCSRJSetLevels(*pc, *levels);
}
SRJ_FORTRAN(pcsrjsetweights)(const PC *pc, const PetscInt *count, const PetscReal *weights, PetscErrorCode *error) {
  *error = PCSRJSetWeights(*pc, *count, weights);
}
SRJ_FORTRAN(pcsrjsetrepeats)(const PC *pc, const PetscInt *count, const PetscInt *repeats, PetscErrorCode *error) {
  *error = PCSRJSetRepeats(*pc, *count, repeats);
}
SRJ_FORTRAN(pcsrjseteigenvalues)(const PC *pc, const PetscReal *min, const PetscReal *max, PetscErrorCode *error) {
  *error = PCSRJSetEigenvalues(*pc, *min, *max);
}
SRJ_FORTRAN(pcsrjsetkernel)(const PC *pc, const SRJKernel *kernel, PetscErrorCode *error) {
  *error = PCSRJSetKernel(*pc, *kernel);
}
SRJ_FORTRAN(pcsrjsetprecision)(const PC *pc, const SRJPrecision *precision, PetscErrorCode *error) {
  *error = PCSRJSetPrecision(*pc, *precision);
}
SRJ_FORTRAN(pcsrjgetinnerpc)(const PC *pc, PC *inner, PetscErrorCode *error) { *error = PCSRJGetInnerPC(*pc, inner); }
SRJ_FORTRAN(pcsrjgeteigenvalues)(const PC *pc, PetscReal *min, PetscReal *max, PetscErrorCode *error) {
  *error = PCSRJGetEigenvalues(*pc, min, max);
}
SRJ_FORTRAN(pcsrjgeteffectiven)(const PC *pc, PetscReal *n, PetscErrorCode *error) {
  *error = PCSRJGetEffectiveN(*pc, n);
}

// The length of a string follows the other arguments, and the string is padded with blanks.
SRJ_FORTRAN(pcsrjsetinnertype)(const PC *pc, const char *type, PetscErrorCode *error, std::size_t length) {
  std::array<char, 256> name{};
  while (length > 0 && type[length - 1] == ' ') length--;
  std::copy_n(type, std::min(length, name.size() - 1), name.begin());
  *error = PCSRJSetInnerType(*pc, name.data());
}
