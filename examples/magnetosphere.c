#include "magnetosphere.h"

static PetscReal Radius(const DMDALocalInfo *info, MatStencil at) {
  return 1 + 9 * (PetscReal)at.i / (PetscReal)(info->mx - 1);
}
static PetscReal Theta(const DMDALocalInfo *info, MatStencil at) {
  return PETSC_PI * (PetscReal)at.j / (PetscReal)(info->my - 1);
}

static void Position(const DMDALocalInfo *info, MatStencil at, PetscReal position[3]) {
  position[0] = Radius(info, at) * PetscSinReal(Theta(info, at));
  position[1] = Radius(info, at) * PetscCosReal(Theta(info, at));
}

static PetscReal Dipole(const DMDALocalInfo *info, MatStencil at) {
  return PetscSqr(PetscSinReal(Theta(info, at))) / Radius(info, at);
}

/* Test B's region lies within a wavy curve and outside a disc. The paper prints the second inequality reversed. */
static int IsFree(MagnetosphereTest test, const DMDALocalInfo *info, MatStencil at) {
  if (at.i == 0 || at.j == 0 || at.i == info->mx - 1 || at.j == info->my - 1) return 0;
  if (test == TEST_A) return 1;
  const PetscReal t = Theta(info, at), lobes = 4.5 * PetscSqr(PetscSinReal(t)) + 2.5 * PetscSqr(PetscSinReal(2 * t));
  const PetscReal waves = 1 - 0.4 * PetscCosReal(3 * t) + 0.3 * PetscCosReal(5 * t) + 0.05 * PetscSinReal(25 * t);
  PetscReal position[3];
  Position(info, at, position);
  return Radius(info, at) < lobes * waves && PetscSqr(position[0] - 4) + PetscSqr(position[1] - 1.6) > 1;
}

static PetscReal FixedValue(MagnetosphereTest test, const DMDALocalInfo *info, MatStencil at) {
  if (test == TEST_A) return Dipole(info, at);
  const PetscReal along = (Theta(info, at) - 0.3037) / (2.8903 - 0.3037);
  return at.i == 0 && along > 0 && along < 1 ? PetscSqr(PetscSinReal(PETSC_PI * along)) : 0;
}

static PetscErrorCode Assemble(MagnetosphereTest test, PetscReal C, System *system, Vec source_weight) {
  DMDALocalInfo info;
  PetscScalar *b, *exact, *weight;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(system->grid, &info));
  const PetscReal dr = 9 / (PetscReal)(info.mx - 1), dtheta = PETSC_PI / (PetscReal)(info.my - 1);
  PetscCall(VecGetArray(system->b, &b));
  PetscCall(VecGetArray(system->exact, &exact));
  PetscCall(VecGetArray(source_weight, &weight));
  for (PetscInt row = 0; row < info.xm * info.ym; row++) {
    const MatStencil at = ExamplePoint(&info, row);
    const int is_free = IsFree(test, &info, at);
    const PetscReal radial = 1 / (dr * dr), polar = 1 / PetscSqr(Radius(&info, at) * dtheta);
    const PetscReal scale = is_free ? 1 / (2 * radial + 2 * polar) : 0;
    PetscReal c[6] = {0};
    exact[row] = Dipole(&info, at);
    weight[row] = scale;
    b[row] = is_free ? 0 : FixedValue(test, &info, at);
    for (int side = 0; side < 4 && is_free; side++) {
      const MatStencil next = ExampleNeighbour(at, side);
      const PetscReal drift = (side == 2 ? 1 : -1) * dtheta / (2 * PetscTanReal(Theta(&info, at)));
      const PetscReal coupling = scale * (side < 2 ? radial : polar * (1 + drift));
      if (IsFree(test, &info, next))
        c[side] = -coupling;
      else
        b[row] += coupling * FixedValue(test, &info, next);
    }
    PetscCall(ExampleSetRow(system->A, at, 1 - scale * C * C, c));
  }
  PetscCall(VecRestoreArray(system->b, &b));
  PetscCall(VecRestoreArray(system->exact, &exact));
  PetscCall(VecRestoreArray(source_weight, &weight));
  PetscCall(ExampleAssemble(system->A));
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode MagnetosphereCreate(PetscReal C, MagnetosphereTest *test, System *system, Vec *source_weight) {
  char name[8] = "A";
  PetscInt n = 300;
  DM grid;
  Vec weight;

  PetscFunctionBeginUser;
  PetscCall(ExampleGetSize(4, &n));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-test", name, sizeof(name), NULL));
  PetscCheck(strlen(name) == 1 && strchr("ABab", name[0]), PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG,
             "-test must be A or B");
  *test = strchr("Aa", name[0]) ? TEST_A : TEST_B;
  PetscCall(ExampleCreateGrid(n, n, 1, DM_BOUNDARY_NONE, &grid));
  PetscCall(ExampleMapGrid(grid, Position));
  PetscCall(ExampleCreateSystem(grid, system));
  PetscCall(VecDuplicate(system->b, &weight));
  PetscCall(Assemble(*test, C, system, weight));
  if (source_weight)
    *source_weight = weight;
  else
    PetscCall(VecDestroy(&weight));
  PetscFunctionReturn(SUCCESS);
}
