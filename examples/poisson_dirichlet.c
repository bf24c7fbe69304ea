static const char help[] =
    "Poisson's equation on the unit square with Dirichlet sides and the solution u = -exp(xy).\n"
    "  -n <585,280>  zones along x and y; one number serves for both    -output <file.vts>\n";

#include "example.h"

static PetscReal Solution(const DMDALocalInfo *info, MatStencil at) {
  return -PetscExpReal((PetscReal)at.i / (PetscReal)(info->mx - 1) * (PetscReal)at.j / (PetscReal)(info->my - 1));
}

static int IsOnBoundary(const DMDALocalInfo *info, MatStencil at) {
  return at.i == 0 || at.j == 0 || at.i == info->mx - 1 || at.j == info->my - 1;
}

/* Boundary values move to the right-hand side, which keeps the matrix symmetric. Rows are multiplied by hx hy. */
static PetscErrorCode Assemble(System *system) {
  DMDALocalInfo info;
  PetscScalar *b, *exact;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(system->grid, &info));
  const PetscReal hx = 1 / (PetscReal)(info.mx - 1), hy = 1 / (PetscReal)(info.my - 1),
                  diagonal = 2 * (hy / hx + hx / hy);
  PetscCall(VecGetArray(system->b, &b));
  PetscCall(VecGetArray(system->exact, &exact));
  for (PetscInt row = 0; row < info.xm * info.ym; row++) {
    const MatStencil at = ExamplePoint(&info, row);
    const PetscReal x = (PetscReal)at.i * hx, y = (PetscReal)at.j * hy;
    PetscReal c[6] = {0};
    exact[row] = Solution(&info, at);
    b[row] = IsOnBoundary(&info, at) ? diagonal * exact[row] : -hx * hy * (x * x + y * y) * exact[row];
    for (int side = 0; side < 4 && !IsOnBoundary(&info, at); side++) {
      const MatStencil next = ExampleNeighbour(at, side);
      const PetscReal coupling = side < 2 ? hy / hx : hx / hy;
      if (IsOnBoundary(&info, next))
        b[row] += coupling * Solution(&info, next);
      else
        c[side] = -coupling;
    }
    PetscCall(ExampleSetRow(system->A, at, diagonal, c));
  }
  PetscCall(VecRestoreArray(system->b, &b));
  PetscCall(VecRestoreArray(system->exact, &exact));
  PetscCall(ExampleAssemble(system->A));
  PetscFunctionReturn(SUCCESS);
}

int main(int argc, char **argv) {
  PetscInt zones[2] = {585, 280}, count = 2;
  DM grid;
  System system;
  KSP ksp;
  Result result;

  PetscCall(ExampleInitialize(&argc, &argv, help));
  PetscCall(PetscOptionsGetIntArray(NULL, NULL, "-n", zones, &count, NULL));
  if (count == 1) zones[1] = zones[0];
  PetscCheck(zones[0] > 1 && zones[1] > 1, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE, "-n must be at least 2");
  PetscCall(ExampleCreateGrid(zones[0] + 1, zones[1] + 1, 1, DM_BOUNDARY_NONE, &grid));
  PetscCall(DMDASetUniformCoordinates(grid, 0, 1, 0, 1, 0, 0));
  PetscCall(ExampleCreateSystem(grid, &system));
  PetscCall(Assemble(&system));

  PetscCall(ExampleCreateSolver(system.A, 1e-12, &ksp));
  PetscCall(ExampleConfigure(ksp));
  PetscCall(ExampleSolve(ksp, system.b, system.x, &result));
  PetscCall(ExampleReport(&result, system.x, system.exact));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(ExampleFinalize(&system));
  return result.reason < 0;
}
