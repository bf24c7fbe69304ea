#include <petscsrj.h>

int main(int argc, char **argv) {
  KSP ksp;
  PetscReal n;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(SRJInitializePackage());
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPSRJ));
  PetscCall(KSPSRJSetEigenvalues(ksp, 0.5, 2));
  PetscCall(KSPSRJGetEffectiveN(ksp, &n));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "effective N %.3f\n", (double)n));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(PetscFinalize());
  return 0;
}
