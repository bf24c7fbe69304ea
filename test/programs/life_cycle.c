/* Starts and stops PETSc twice, with SLEPc started by the plugin, or by the host before or after the plugin needs it.
 */
#include <slepceps.h>

static PetscErrorCode SolveWithEstimatedBounds(void) {
  const PetscInt n = 20;
  Mat A;
  Vec x, b;
  KSP ksp;
  PetscReal residual;

  PetscFunctionBeginUser;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 1, NULL, &A));
  for (PetscInt i = 0; i < n; i++) PetscCall(MatSetValue(A, i, i, (PetscReal)(i + 1), INSERT_VALUES));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, -1));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(VecScale(b, -1));
  PetscCall(MatMultAdd(A, x, b, b));
  PetscCall(VecNorm(b, NORM_2, &residual));
  PetscCall(PetscPrintf(PETSC_COMM_SELF, residual < 1e-4 ? "solved\n" : "wrong\n"));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn((PetscErrorCode)0);
}

static PetscErrorCode UseSlepc(void) {
  EPS eps;

  PetscFunctionBeginUser;
  PetscCall(SlepcInitialize(NULL, NULL, NULL, NULL));
  PetscCall(EPSCreate(PETSC_COMM_SELF, &eps));
  PetscCall(EPSDestroy(&eps));
  PetscFunctionReturn((PetscErrorCode)0);
}

/* argv[1] has a letter for each life: 'n' for no SLEPc of the host's, 'b' for before and 'a' for after. */
int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  for (const char *life = argv[1]; *life; life++) {
    PetscCall((*life == 'b' ? SlepcInitialize : PetscInitialize)(&argc, &argv, NULL, NULL));
    PetscCall(SolveWithEstimatedBounds());
    if (*life == 'a') PetscCall(UseSlepc());
    if (*life != 'n') PetscCall(SlepcFinalize());
    if (*life != 'b') PetscCall(PetscFinalize());
  }
  return MPI_Finalize();
}
