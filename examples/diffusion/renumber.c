#include "renumber.h"

static void Shuffle(PetscInt count, PetscInt *old) {
  const PetscInt block = 512; /* leaves about the locality of a mesh */
  for (PetscInt i = 0; i < count; i++) {
    const PetscInt other = i - (PetscInt)((ExampleNoise((MatStencil){.i = i}, 0) + 0.5) * (PetscReal)(i % block + 1));
    if (other != i) old[i] = old[other];
    old[other] = i;
  }
}

static PetscErrorCode OrderByLevels(Mat A, PetscInt count, PetscInt *old) {
  Mat own;
  IS rows, columns;
  const PetscInt *order;

  PetscFunctionBeginUser;
  PetscCall(MatGetDiagonalBlock(A, &own));
  PetscCall(MatGetOrdering(own, MATORDERINGRCM, &rows, &columns));
  PetscCall(ISGetIndices(rows, &order));
  PetscCall(PetscArraycpy(old, order, count));
  PetscCall(ISRestoreIndices(rows, &order));
  PetscCall(ISDestroy(&rows));
  PetscCall(ISDestroy(&columns));
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode Renumber(Mat *A, PetscBool shuffles, PetscInt **old) {
  PetscInt first, end, *global, unknowns;
  IS order;
  Mat renumbered;
  MatNullSpace constants;

  PetscFunctionBeginUser;
  PetscCall(MatGetBlockSize(*A, &unknowns));
  PetscCheck(unknowns == 1, PETSC_COMM_WORLD, PETSC_ERR_SUP, "-unstructured needs one unknown a point");
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  PetscCall(PetscMalloc1(end - first, old));
  if (shuffles)
    Shuffle(end - first, *old);
  else
    PetscCall(OrderByLevels(*A, end - first, *old));
  PetscCall(PetscMalloc1(end - first, &global));
  for (PetscInt i = 0; i < end - first; i++) global[i] = first + (*old)[i];
  PetscCall(ISCreateGeneral(PETSC_COMM_WORLD, end - first, global, PETSC_OWN_POINTER, &order));
  PetscCall(ISSetPermutation(order));
  PetscCall(MatPermute(*A, order, order, &renumbered));
  PetscCall(MatSetDM(renumbered, NULL));
  PetscCall(MatGetNullSpace(*A, &constants));
  PetscCall(MatSetNullSpace(renumbered, constants));
  PetscCall(ISDestroy(&order));
  PetscCall(MatDestroy(A));
  *A = renumbered;
  PetscFunctionReturn(SUCCESS);
}
