! The smallest Fortran host. It links the library, to call a setter:
!   host-fortran -ksp_converged_reason
program host
#include <petsc/finclude/petscksp.h>
#include <petscsrj.inc>
  use petscksp
  implicit none
  PetscInt, parameter :: n = 100, one = 1, levels = 8
  PetscScalar, parameter :: source = 1
  PetscInt :: first, last, i, j
  PetscScalar :: entry
  PetscErrorCode :: ierr
  Mat :: A
  Vec :: x, b
  KSP :: ksp

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(SRJInitializePackage(ierr))
  PetscCallA(MatCreate(PETSC_COMM_WORLD, A, ierr))
  PetscCallA(MatSetSizes(A, PETSC_DECIDE, PETSC_DECIDE, n, n, ierr))
  PetscCallA(MatSetUp(A, ierr))
  PetscCallA(MatGetOwnershipRange(A, first, last, ierr))
  do i = first, last - 1
    do j = max(i - one, 0 * one), min(i + one, n - one)
      entry = merge(2, -1, i == j)
      PetscCallA(MatSetValue(A, i, j, entry, INSERT_VALUES, ierr))
    end do
  end do
  PetscCallA(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatCreateVecs(A, x, b, ierr))
  PetscCallA(VecSet(b, source, ierr))

  PetscCallA(KSPCreate(PETSC_COMM_WORLD, ksp, ierr))
  PetscCallA(KSPSetOperators(ksp, A, A, ierr))
  PetscCallA(KSPSetType(ksp, KSPSRJ, ierr))
  PetscCallA(KSPSRJSetLevels(ksp, levels, ierr))
  PetscCallA(KSPSetFromOptions(ksp, ierr))
  PetscCallA(KSPSolve(ksp, b, x, ierr))

  PetscCallA(KSPDestroy(ksp, ierr))
  PetscCallA(VecDestroy(x, ierr))
  PetscCallA(VecDestroy(b, ierr))
  PetscCallA(MatDestroy(A, ierr))
  PetscCallA(PetscFinalize(ierr))
end program
