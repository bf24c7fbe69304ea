static const char help[] =
    "The paper's model problem: Laplace's equation on the unit square with Neumann sides, from a noisy ramp.\n"
    "The solution is a constant, so the error is the solver's alone.\n"
    "  -n <256>  zones a side    -output <file.vts>\n";

#include "example.h"

/* The rows are divided by 4, so that -pc_type none gives exactly the paper's iteration. */
static PetscErrorCode Assemble(DM grid, Mat A, Vec guess) {
  DMDALocalInfo info;
  PetscScalar *u;
  MatNullSpace constants;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &info));
  PetscCall(VecGetArray(guess, &u));
  for (PetscInt row = 0; row < info.xm * info.ym; row++) {
    const MatStencil at = ExamplePoint(&info, row);
    const PetscReal c[6] = {-0.25 * (at.i > 0), -0.25 * (at.i < info.mx - 1), -0.25 * (at.j > 0),
                            -0.25 * (at.j < info.my - 1)};
    PetscCall(ExampleSetRow(A, at, -(c[0] + c[1] + c[2] + c[3]), c));
    u[row] = (PetscReal)at.i / (PetscReal)info.mx + ExampleNoise(at, 0); /* the ramp excites the slowest mode */
  }
  PetscCall(VecRestoreArray(guess, &u));
  PetscCall(ExampleAssemble(A));
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, NULL, &constants));
  PetscCall(MatSetNullSpace(A, constants));
  PetscCall(MatNullSpaceDestroy(&constants));
  PetscFunctionReturn(SUCCESS);
}

int main(int argc, char **argv) {
  PetscInt n = 256;
  DM grid;
  System system;
  KSP ksp;
  PetscScalar mean;
  Result result;

  PetscCall(ExampleInitialize(&argc, &argv, help));
  PetscCall(ExampleGetSize(2, &n));
  PetscCall(ExampleCreateGrid(n, n, 1, DM_BOUNDARY_NONE, &grid));
  PetscCall(DMDASetInterpolationType(grid, DMDA_Q0));
  PetscCall(ExampleCreateSystem(grid, &system));
  PetscCall(Assemble(grid, system.A, system.x));

  PetscCall(ExampleCreateSolver(system.A, 1e-10, &ksp));
  PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  PetscCall(ExampleConfigure(ksp));
  PetscCall(ExampleSolve(ksp, system.b, system.x, &result));

  PetscCall(VecMean(system.x, &mean));
  PetscCall(VecSet(system.exact, mean));
  PetscCall(ExampleReport(&result, system.x, system.exact));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(ExampleFinalize(&system));
  return result.reason < 0;
}
