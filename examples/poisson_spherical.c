static const char help[] =
    "Poisson's equation in the unit ball, in spherical coordinates, with a source of Bessel functions and spherical "
    "harmonics.\n"
    "  -dim <2>  1, 2 or 3    -n <64>  cells along each coordinate    -output <file.vts>\n"
    "  -realistic  start from the solution with a relative noise of 1/n, as in a time-dependent code\n";

#include "example.h"
#include "spherical_series.h"

static PetscReal Radius(const DMDALocalInfo *info, PetscInt i) { return ((PetscReal)i + 0.5) / (PetscReal)info->mx; }
static PetscReal Theta(const DMDALocalInfo *info, PetscInt j) {
  return ((PetscReal)j + 0.5) * PETSC_PI / (PetscReal)info->my;
}
static PetscReal Phi(const DMDALocalInfo *info, PetscInt k) {
  return ((PetscReal)k + 0.5) * 2 * PETSC_PI / (PetscReal)info->mz;
}

static void Position(const DMDALocalInfo *info, MatStencil at, PetscReal position[3]) {
  const PetscReal r = Radius(info, at.i), theta = Theta(info, at.j), phi = info->dim == 3 ? Phi(info, at.k) : 0;
  position[0] = r * PetscSinReal(theta) * PetscCosReal(phi);
  position[1] = r * PetscCosReal(theta);
  position[2] = r * PetscSinReal(theta) * PetscSinReal(phi);
}

/* The entries of -r^2 times the Laplacian towards the six neighbours. A Neumann side simply has none. */
static void Couplings(const DMDALocalInfo *info, MatStencil at, PetscReal c[6]) {
  const PetscReal r = (PetscReal)at.i + 0.5, theta = Theta(info, at.j); /* r in units of the spacing */
  const PetscReal dtheta = PETSC_PI / (PetscReal)info->my, dphi = 2 * PETSC_PI / (PetscReal)info->mz;
  const PetscReal drift = 1 / (2 * dtheta * PetscTanReal(theta));
  /* The paper's condition at the centre makes the first two cells equal. */
  c[0] = at.i > 1 ? -r * (r - 1) : 0;
  c[1] = -r * (r + 1);
  c[2] = at.i > 0 && at.j > 0 ? -1 / (dtheta * dtheta) + drift : 0;
  c[3] = at.i > 0 && at.j < info->my - 1 ? -1 / (dtheta * dtheta) - drift : 0;
  c[4] = c[5] = at.i > 0 && info->dim == 3 ? -1 / PetscSqr(dphi * PetscSinReal(theta)) : 0;
}

static PetscErrorCode Assemble(System *system, PetscBool realistic) {
  DMDALocalInfo info;
  PetscScalar *b, *exact, *guess;
  RadialFactors *radial;
  double roots[SERIES_TERMS], angular[SERIES_TERMS] = {0};

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(system->grid, &info));
  SeriesRoots(roots);
  PetscCall(PetscMalloc1(info.mx + 1, &radial));
  for (PetscInt i = 0; i <= info.mx; i++) radial[i] = SeriesRadial(roots, Radius(&info, i));
  PetscCall(VecGetArray(system->b, &b));
  PetscCall(VecGetArray(system->exact, &exact));
  PetscCall(VecGetArray(system->x, &guess));
  for (PetscInt row = 0; row < info.xm * info.ym * info.zm; row++) {
    const MatStencil at = ExamplePoint(&info, row);
    PetscReal c[6];
    if (at.i == info.xs) SeriesAngular((int)info.dim, Theta(&info, at.j), Phi(&info, at.k), angular);
    Couplings(&info, at, c);
    const PetscReal diagonal = -(c[0] + c[1] + c[2] + c[3] + c[4] + c[5]);
    exact[row] = SeriesSum(radial[at.i].solution, angular);
    guess[row] = realistic ? exact[row] * (1 + ExampleNoise(at, 0) / (PetscReal)info.mx) : 0;
    b[row] = at.i > 0 ? -PetscSqr(Radius(&info, at.i)) * SeriesSum(radial[at.i].source, angular) : 0;
    if (at.i == info.mx - 1) {
      b[row] -= c[1] * SeriesSum(radial[info.mx].solution, angular);
      c[1] = 0;
    }
    PetscCall(ExampleSetRow(system->A, at, diagonal, c));
  }
  PetscCall(VecRestoreArray(system->b, &b));
  PetscCall(VecRestoreArray(system->exact, &exact));
  PetscCall(VecRestoreArray(system->x, &guess));
  PetscCall(PetscFree(radial));
  PetscCall(ExampleAssemble(system->A));
  PetscFunctionReturn(SUCCESS);
}

int main(int argc, char **argv) {
  PetscInt dim = 2, n = 64;
  PetscBool realistic = PETSC_FALSE, is_srj;
  DM grid;
  System system;
  KSP ksp;
  Result result;

  PetscCall(ExampleInitialize(&argc, &argv, help));
  PetscCall(ExampleGetSize(4, &n));
  PetscCall(ExampleGetDimensions(1, &dim));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-realistic", &realistic, NULL));
  PetscCall(
      ExampleCreateGrid(n, dim > 1 ? n : 1, dim > 2 ? n : 1, dim > 2 ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE, &grid));
  PetscCall(DMDASetInterpolationType(grid, DMDA_Q0));
  PetscCall(ExampleMapGrid(grid, Position));
  PetscCall(ExampleCreateSystem(grid, &system));
  PetscCall(Assemble(&system, realistic));

  PetscCall(ExampleCreateSolver(system.A, 1e-5 / PetscSqr((PetscReal)n), &ksp));
  PetscCall(KSPSRJSetBounds(ksp, SRJ_BOUNDS_SLEPC));
  PetscCall(KSPSetInitialGuessNonzero(ksp, realistic));
  PetscCall(ExampleConfigure(ksp));
  PetscCall(ExampleSolve(ksp, system.b, system.x, &result));

  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPSRJ, &is_srj));
  if (is_srj) {
    PetscReal effective_n;
    PetscCall(KSPSRJGetEffectiveN(ksp, &effective_n));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "effective_n=%.2f ", (double)effective_n));
  }
  PetscCall(ExampleReport(&result, system.x, system.exact));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(ExampleFinalize(&system));
  return result.reason < 0;
}
