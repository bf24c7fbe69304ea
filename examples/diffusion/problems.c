#include "problems.h"

/* In [0, 1), and the same throughout one of `cells` cells along each axis. */
static PetscReal CellNoise(const PetscReal position[3], PetscReal cells, PetscInt seed) {
  const MatStencil cell = {.i = (PetscInt)(cells * position[0] + 1),
                           .j = (PetscInt)(cells * position[1] + 1),
                           .k = (PetscInt)(cells * position[2] + 1)};
  return ExampleNoise(cell, seed) + 0.5;
}

/* Four balls of random sizes lie along each axis. */
static PetscBool IsInBall(const PetscReal position[3], PetscInt dim) {
  const PetscReal balls = 4, radius = 0.15 + 0.25 * CellNoise(position, balls, 0);
  PetscReal squared = 0;
  for (int axis = 0; axis < dim; axis++) {
    const PetscReal along = balls * position[axis], centre = 0.45 + 0.1 * CellNoise(position, balls, 1 + axis);
    squared += PetscSqr(along - PetscFloorReal(along) - centre);
  }
  return (PetscBool)(squared < radius * radius);
}

static PetscReal Flat(const PetscReal position[3], PetscInt dim, int axis) {
  (void)position;
  return axis == dim - 1 ? 1000 : 1;
}

static PetscReal Bubbles(const PetscReal position[3], PetscInt dim, int axis) {
  (void)axis;
  return IsInBall(position, dim) ? 1000 : 1;
}

/* The cells' height is stretched by a tanh, 25-fold from the walls to the middle. */
static PetscReal Channel(const PetscReal position[3], PetscInt dim, int axis) {
  (void)dim;
  const PetscReal height = 1 - PetscSqr(PetscTanhReal(4.6 * (position[1] - 0.5)));
  return axis == 1 ? 1 / height : height;
}

static PetscReal Rock(const PetscReal position[3], PetscInt dim, int axis) {
  return (axis == dim - 1 ? 25 : 1) * PetscPowReal(1e4, CellNoise(position, 23.9, 0));
}

/* A shell from r = 0.1 to 1, which stops just short of the poles. */
static PetscReal ShellRadius(const PetscReal position[3]) { return 0.1 + 0.9 * position[0]; }
static PetscReal ShellSine(const PetscReal position[3]) { return PetscCosReal(0.992 * PETSC_PI * (position[1] - 0.5)); }
static PetscReal ShellVolume(const PetscReal position[3]) {
  return PetscSqr(ShellRadius(position)) * ShellSine(position);
}

static PetscReal Shell(const PetscReal position[3], PetscInt dim, int axis) {
  (void)dim;
  const PetscReal r = ShellRadius(position), length[3] = {0.9, PETSC_PI * r, 2 * PETSC_PI * r * ShellSine(position)};
  return ShellVolume(position) / PetscSqr(length[axis]);
}

/* One over the density: air lies above a wave and in a bubble below it. Depth grows with y. */
static PetscReal TwoPhase(const PetscReal position[3], PetscInt dim, int axis) {
  (void)dim;
  (void)axis;
  const int is_air = position[1] < 0.3 + 0.05 * PetscSinReal(9 * position[0]) ||
                     PetscSqr(position[0] - 0.5) + PetscSqr(position[1] - 0.7) < PetscSqr(0.15);
  return is_air ? 1 : 1e-3;
}

/* Its cells are 100 times wider than high. */
static PetscReal Ocean(const PetscReal position[3], PetscInt dim, int axis) {
  (void)position;
  return axis == dim - 1 ? 1e4 : 1;
}

static PetscBool IsInSeamount(const PetscReal position[3], PetscInt dim) {
  const PetscReal squared = PetscSqr(position[0] - 0.5) + (dim == 3 ? PetscSqr(position[1] - 0.5) : 0);
  return (PetscBool)(position[dim - 1] < 0.7 * PetscExpReal(-20 * squared) - 0.01);
}

static const Problem problems[] = {
    {.name = "diffusion"},
    {.name = "heat", .mass = 0.1},
    {.name = "flat", .medium = Flat, .ends = {ENDS_FIXED, ENDS_FIXED, ENDS_CLOSED}},
    {.name = "bubbles", .medium = Bubbles, .ends = {ENDS_CLOSED, ENDS_CLOSED, ENDS_CLOSED}, .rtol = 1e-6},
    {.name = "obstacles", .is_solid = IsInBall, .ends = {ENDS_FIXED, ENDS_CLOSED, ENDS_CLOSED}},
    {.name = "channel", .medium = Channel, .ends = {ENDS_PERIODIC, ENDS_CLOSED, ENDS_PERIODIC}},
    {.name = "rock", .medium = Rock, .ends = {ENDS_FIXED, ENDS_CLOSED, ENDS_CLOSED}, .rtol = 1e-6},
    {.name = "spherical", .medium = Shell, .ends = {ENDS_FIXED, ENDS_CLOSED, ENDS_PERIODIC}, .volume = ShellVolume},
    {.name = "flow", .peclet = 100},
    {.name = "central", .peclet = 100, .is_central = PETSC_TRUE},
#if defined(PETSC_USE_COMPLEX)
    {.name = "eddy_current", .frequency = 1e4},
#endif
    {.name = "elements", .discretization = Q1_ELEMENTS},
    {.name = "elasticity", .ends = {ENDS_FIXED, ENDS_CLOSED, ENDS_CLOSED}, .discretization = Q1_ELASTICITY},
    {.name = "mesh", .discretization = P1_ELEMENTS, .has_no_dm = PETSC_TRUE},
    {.name = "ghost_rows", .ends = {ENDS_GHOST, ENDS_PERIODIC, ENDS_PERIODIC}, .has_no_dm = PETSC_TRUE},
    {.name = "two_phase",
     .medium = TwoPhase,
     .ends = {ENDS_CLOSED, ENDS_FIRST_FIXED, ENDS_CLOSED},
     .has_no_dm = PETSC_TRUE,
     .rtol = 1e-6},
    {.name = "tunnel",
     .ends = {ENDS_FIRST_FIXED, ENDS_CLOSED, ENDS_CLOSED},
     .has_no_dm = PETSC_TRUE,
     .fewer_points = {1, 128, 170},
     .rtol = 1e-6},
    {.name = "ocean",
     .medium = Ocean,
     .is_solid = IsInSeamount,
     .ends = {ENDS_FIRST_FIXED, ENDS_CLOSED, ENDS_CLOSED},
     .has_no_dm = PETSC_TRUE,
     .fewer_points = {1, 1, 3},
     .rtol = 1e-6},
};

PetscErrorCode ProblemFromOptions(Problem *problem) {
  const size_t count = sizeof(problems) / sizeof(*problems);
  char name[32] = "diffusion";
  size_t index = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-problem", name, sizeof(name), NULL));
  while (index < count && strcmp(name, problems[index].name) != 0) index++;
  PetscCheck(index < count, PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, "There is no -problem %s; -help intro lists them",
             name);
  *problem = problems[index];
  problem->dim = 3;
  problem->contrast = 1;
  if (problem->rtol == 0) problem->rtol = 1e-8;
  PetscCall(ExampleGetDimensions(2, &problem->dim));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-contrast", &problem->contrast, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-peclet", &problem->peclet, NULL));
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode ProblemCreateGrid(const Problem *problem, PetscInt n, DM *grid) {
  PetscInt size[3] = {1, 1, 1};
  DMBoundaryType ends[3] = {DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE};

  PetscFunctionBeginUser;
  for (int axis = 0; axis < problem->dim; axis++) {
    const int is_periodic = problem->ends[axis] == ENDS_PERIODIC;
    size[axis] = PetscMax(3, n / PetscMax(1, problem->fewer_points[axis]) - is_periodic);
    if (is_periodic) ends[axis] = DM_BOUNDARY_PERIODIC;
  }
  PetscCall(ExampleCreateAnyGrid(size, ends, problem->discretization == Q1_ELASTICITY ? problem->dim : 1,
                                 problem->discretization == FINITE_VOLUMES ? DMDA_STENCIL_STAR : DMDA_STENCIL_BOX,
                                 grid));
  /* A matrix that no DM made stores no zeros. */
  if (problem->has_no_dm) PetscCall(DMSetMatrixPreallocateOnly(*grid, PETSC_TRUE));
  PetscFunctionReturn(SUCCESS);
}

PetscReal ProblemConductivity(const Problem *problem, const PetscReal position[3], int axis) {
  const PetscReal medium = problem->medium ? problem->medium(position, problem->dim, axis) : 1;
  if (problem->contrast == 1) return medium;
  const PetscReal wave =
      PetscSinReal(7 * position[0] + 1) * PetscCosReal(5 * position[1]) * PetscCosReal(3 * position[2]);
  return medium * PetscPowReal(problem->contrast, (1 + wave) / 2);
}

PetscReal ProblemFrequency(const Problem *problem, const PetscReal position[3]) {
  return problem->frequency != 0 && IsInBall(position, problem->dim) ? problem->frequency : 0;
}

PetscBool ProblemIsSingular(const Problem *problem) {
  for (int axis = 0; axis < problem->dim; axis++)
    if (problem->ends[axis] != ENDS_CLOSED && problem->ends[axis] != ENDS_PERIODIC) return PETSC_FALSE;
  return PETSC_TRUE;
}

PetscErrorCode LatticeOf(const Problem *problem, DM grid, Lattice *lattice) {
  PetscFunctionBeginUser;
  lattice->problem = problem;
  PetscCall(DMDAGetLocalInfo(grid, &lattice->info));
  const MatStencil sizes = {.i = lattice->info.mx, .j = lattice->info.my, .k = lattice->info.mz};
  for (int axis = 0; axis < 3; axis++) {
    lattice->size[axis] = IndexAlong(sizes, axis);
    lattice->spacing[axis] = 1 / (PetscReal)PetscMax(1, lattice->size[axis] - (problem->ends[axis] != ENDS_PERIODIC));
  }
  lattice->scale = problem->dim == 3 ? lattice->spacing[0] : 1;
  PetscFunctionReturn(SUCCESS);
}

void LatticePosition(const Lattice *lattice, MatStencil at, PetscReal position[3]) {
  for (int axis = 0; axis < 3; axis++) position[axis] = lattice->spacing[axis] * (PetscReal)IndexAlong(at, axis);
}

PetscBool LatticeIsFixed(const Lattice *lattice, MatStencil at) {
  const Problem *problem = lattice->problem;
  for (int axis = 0; axis < problem->dim; axis++) {
    const PetscInt index = IndexAlong(at, axis);
    if (problem->ends[axis] == ENDS_FIXED && index == lattice->size[axis] - 1) return PETSC_TRUE;
    if ((problem->ends[axis] == ENDS_FIXED || problem->ends[axis] == ENDS_FIRST_FIXED) && index == 0) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

PetscBool LatticeIsSolid(const Lattice *lattice, MatStencil at) {
  PetscReal position[3];
  if (!lattice->problem->is_solid) return PETSC_FALSE;
  LatticePosition(lattice, at, position);
  return lattice->problem->is_solid(position, lattice->problem->dim);
}

int LatticeGhostSide(const Lattice *lattice, MatStencil at) {
  for (int axis = 0; axis < lattice->problem->dim; axis++) {
    if (lattice->problem->ends[axis] != ENDS_GHOST) continue;
    if (IndexAlong(at, axis) == 0) return 2 * axis + 1;
    if (IndexAlong(at, axis) == lattice->size[axis] - 1) return 2 * axis;
  }
  return -1;
}
