! Calls every setter from Fortran. The test reads the values back from the viewer.
program setters
#include <petsc/finclude/petscksp.h>
#include <petscsrj.inc>
  use petscksp
  implicit none
  PetscInt, parameter :: two = 2, seven = 7, repeats(2) = [1, 9]
  PetscReal, parameter :: weights(2) = [5.0, 0.75], low = 0.25, high = 3, n = 12
  PetscReal :: found_low, found_high, found_n
  PetscErrorCode :: ierr
  KSP :: ksp
  PC :: pc, inner

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(SRJInitializePackage(ierr))
  PetscCallA(KSPCreate(PETSC_COMM_WORLD, ksp, ierr))
  PetscCallA(KSPSetType(ksp, KSPSRJ, ierr))
  PetscCallA(KSPSRJSetLevels(ksp, seven, ierr))
  PetscCallA(KSPSRJSetRounding(ksp, SRJ_ROUNDING_FLOOR, ierr))
  PetscCallA(KSPSRJSetWeights(ksp, two, weights, ierr))
  PetscCallA(KSPSRJSetRepeats(ksp, two, repeats, ierr))
  PetscCallA(KSPSRJSetBounds(ksp, SRJ_BOUNDS_SLEPC, ierr))
  PetscCallA(KSPSRJSetEffectiveN(ksp, n, ierr))
  PetscCallA(KSPSRJGetEffectiveN(ksp, found_n, ierr))
  PetscCallA(KSPSRJSetEigenvalues(ksp, low, high, ierr))
  PetscCallA(KSPSRJGetEigenvalues(ksp, found_low, found_high, ierr))
  if (abs(found_n - n) + abs(found_low - low) + abs(found_high - high) > 1e-10) error stop 'KSP getters'
  PetscCallA(KSPSRJSetSmoother(ksp, PETSC_TRUE, ierr))
  PetscCallA(KSPSRJSetCoarse(ksp, SRJ_COARSE_NONE, ierr))
  PetscCallA(KSPSRJSetCoarsening(ksp, SRJ_COARSENING_SMOOTHED, ierr))
  PetscCallA(KSPSRJSetGridSweeps(ksp, seven, ierr))
  PetscCallA(KSPSRJSetGridPC(ksp, SRJ_GRID_PC_JACOBI, ierr))
  PetscCallA(KSPSRJSetVisits(ksp, two, ierr))
  PetscCallA(KSPSRJSetThreshold(ksp, low, ierr))
  PetscCallA(KSPSRJSetCoarseEqLim(ksp, seven, ierr))
  PetscCallA(KSPSRJSetProcEqLim(ksp, two, ierr))
  PetscCallA(KSPSRJSetKernel(ksp, SRJ_KERNEL_GENERIC, ierr))
  PetscCallA(KSPSRJSetPrecision(ksp, SRJ_PRECISION_DOUBLE, ierr))
  PetscCallA(KSPSRJSetMonitorSweeps(ksp, PETSC_TRUE, ierr))

  PetscCallA(KSPGetPC(ksp, pc, ierr))
  PetscCallA(PCSetType(pc, PCSRJ, ierr))
  PetscCallA(PCSRJSetSweeps(pc, seven, ierr))
  PetscCallA(PCSRJSetLevels(pc, two, ierr))
  PetscCallA(PCSRJSetWeights(pc, two, weights, ierr))
  PetscCallA(PCSRJSetRepeats(pc, two, repeats, ierr))
  PetscCallA(PCSRJSetEigenvalues(pc, low, high, ierr))
  PetscCallA(PCSRJGetEigenvalues(pc, found_low, found_high, ierr))
  PetscCallA(PCSRJGetEffectiveN(pc, found_n, ierr))
  if (abs(found_high - high) > 1e-10 .or. found_n < 1) error stop 'PC getters'
  PetscCallA(PCSRJSetCoarse(pc, SRJ_COARSE_NONE, ierr))
  PetscCallA(PCSRJSetCoarsening(pc, SRJ_COARSENING_SMOOTHED, ierr))
  PetscCallA(PCSRJSetGridSweeps(pc, seven, ierr))
  PetscCallA(PCSRJSetGridPC(pc, SRJ_GRID_PC_JACOBI, ierr))
  PetscCallA(PCSRJSetVisits(pc, two, ierr))
  PetscCallA(PCSRJSetThreshold(pc, low, ierr))
  PetscCallA(PCSRJSetCoarseEqLim(pc, seven, ierr))
  PetscCallA(PCSRJSetProcEqLim(pc, two, ierr))
  PetscCallA(PCSRJSetKernel(pc, SRJ_KERNEL_GENERIC, ierr))
  PetscCallA(PCSRJSetPrecision(pc, SRJ_PRECISION_DOUBLE, ierr))
  PetscCallA(PCSRJSetInnerType(pc, PCSOR, ierr))
  PetscCallA(PCSRJGetInnerPC(pc, inner, ierr))
  PetscCallA(PCSORSetOmega(inner, low, ierr))

  PetscCallA(KSPView(ksp, PETSC_VIEWER_STDOUT_WORLD, ierr))
  PetscCallA(KSPDestroy(ksp, ierr))
  PetscCallA(PetscFinalize(ierr))
end program
