/* Calls the manual's function, and fails unless b - A x is small. */
#include <petscksp.h>

PetscErrorCode Solve(Mat A, Vec b, Vec x);

int main(int argc, char **argv) {
  const PetscInt n = 50;
  PetscReal residual;
  Mat A;
  Vec x, b;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 1, NULL, &A));
  for (PetscInt i = 0; i < n; i++) PetscCall(MatSetValue(A, i, i, -1 - (PetscReal)i, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, 1));
  PetscCall(Solve(A, b, x));
  PetscCall(VecScale(x, -1));
  PetscCall(MatMultAdd(A, x, b, b));
  PetscCall(VecNorm(b, NORM_INFINITY, &residual));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return !(residual < 1e-4);
}
