#include "assembly.h"

#include "elements.h"

/* What the vortex adds to a link, over the conductance of one with k = 1. */
static PetscReal Advection(const Lattice *lattice, const PetscReal position[3], int side) {
  const Problem *problem = lattice->problem;
  const PetscReal velocity[3] = {2 * position[1] - 1, 1 - 2 * position[0], 0};
  const PetscReal inflow = (side % 2 == 0 ? 1 : -1) * problem->peclet * lattice->spacing[side / 2] * velocity[side / 2];
  return problem->is_central ? inflow / 2 : PetscMax(inflow, 0);
}

static PetscErrorCode SetVolumeRow(const Lattice *lattice, MatStencil at, Mat A) {
  const Problem *problem = lattice->problem;
  const int ghost_side = LatticeGhostSide(lattice, at);
  const PetscBool is_fixed = LatticeIsFixed(lattice, at);
  PetscReal position[3], c[6] = {0};

  if (LatticeIsSolid(lattice, at)) return ExampleSetRow(A, at, 1, c);
  if (ghost_side >= 0) {
    c[ghost_side] = 0.5;
    return ExampleSetRow(A, at, 0.5, c);
  }
  LatticePosition(lattice, at, position);
  const PetscReal scale = lattice->scale / (problem->volume ? problem->volume(position) : 1);
  PetscScalar diagonal = scale * problem->mass;
#if defined(PETSC_USE_COMPLEX)
  diagonal += PETSC_i * scale * PetscSqr(lattice->spacing[0]) * ProblemFrequency(problem, position);
#endif
  for (int side = 0; side < 2 * problem->dim; side++) {
    const int axis = side / 2;
    const MatStencil next = ExampleNeighbour(at, side);
    const int is_outside = IndexAlong(next, axis) < 0 || IndexAlong(next, axis) == lattice->size[axis];
    if ((is_outside && !is_fixed && problem->ends[axis] != ENDS_PERIODIC) || LatticeIsSolid(lattice, next)) continue;
    PetscReal face[3] = {position[0], position[1], position[2]};
    face[axis] = lattice->spacing[axis] * ((PetscReal)IndexAlong(at, axis) + side % 2 - 0.5);
    if (problem->ends[axis] == ENDS_PERIODIC && face[axis] < 0) face[axis] += 1;
    if (is_outside && is_fixed) face[axis] = position[axis];
    const PetscReal link = scale * (ProblemConductivity(problem, face, axis) + Advection(lattice, position, side));
    diagonal += link;
    if (!is_fixed && !LatticeIsFixed(lattice, next)) c[side] = -link;
  }
  return ExampleSetRow(A, at, diagonal, c);
}

static PetscErrorCode AttachModes(const Problem *problem, DM grid, Mat A) {
  MatNullSpace modes = NULL;
  Vec coordinates;

  PetscFunctionBeginUser;
  if (ProblemIsSingular(problem)) {
    PetscCall(MatNullSpaceCreate(PetscObjectComm((PetscObject)A), PETSC_TRUE, 0, NULL, &modes));
    PetscCall(MatSetNullSpace(A, modes));
  }
  if (problem->discretization == Q1_ELASTICITY) {
    PetscCall(DMDASetUniformCoordinates(grid, 0, 1, 0, 1, 0, 1));
    PetscCall(DMGetCoordinates(grid, &coordinates));
    PetscCall(MatNullSpaceCreateRigidBody(coordinates, &modes));
    PetscCall(MatSetNearNullSpace(A, modes));
  }
  PetscCall(MatNullSpaceDestroy(&modes));
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode Assemble(KSP ksp, Mat unused, Mat A, void *problem) {
  DM grid;
  Lattice lattice;

  PetscFunctionBeginUser;
  (void)ksp;
  (void)unused;
  PetscCall(MatGetDM(A, &grid));
  PetscCall(LatticeOf(problem, grid, &lattice));
  if (lattice.problem->discretization == FINITE_VOLUMES) {
    for (PetscInt row = 0; row < lattice.info.xm * lattice.info.ym * lattice.info.zm; row++)
      PetscCall(SetVolumeRow(&lattice, ExamplePoint(&lattice.info, row), A));
  } else {
    PetscCall(AddElements(&lattice, A));
  }
  PetscCall(ExampleAssemble(A));
  PetscCall(AttachModes(problem, grid, A));
  PetscFunctionReturn(SUCCESS);
}
