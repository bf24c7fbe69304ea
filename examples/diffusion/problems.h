/* The benchmark's problems, and where the points of their grids lie. Positions run over [0, 1] along each axis. */
#ifndef PROBLEMS_H
#define PROBLEMS_H

#include "example.h"

/* The two ends of an axis. */
typedef enum {
  ENDS_FIXED,       /* the outermost points hold u = 0 */
  ENDS_FIRST_FIXED, /* only the first does; nothing flows through the other end */
  ENDS_CLOSED,
  ENDS_PERIODIC,
  ENDS_GHOST /* the outermost points are ghosts, whose mean with their neighbour is 0 */
} Ends;

typedef enum { FINITE_VOLUMES, Q1_ELEMENTS, Q1_ELASTICITY, P1_ELEMENTS } Discretization;

typedef struct Problem Problem;
struct Problem {
  const char *name;
  Ends ends[3];
  /* A factor for k along an axis, on top of -contrast. These two may be NULL. */
  PetscReal (*medium)(const PetscReal position[3], PetscInt dim, int axis);
  PetscBool (*is_solid)(const PetscReal position[3], PetscInt dim);
  Discretization discretization;
  PetscReal (*volume)(const PetscReal position[3]); /* each row is divided by it; may be NULL */
  PetscReal mass;                                   /* added to the diagonal, as a share of a link with k = 1 */
  PetscReal frequency;                              /* i times this is added to the operator within the balls */
  PetscReal peclet;                                 /* of a vortex in x and y, across the domain */
  PetscBool is_central;                             /* its differences are not upwind */
  PetscBool has_no_dm;                              /* the solver gets only the matrix */
  PetscInt fewer_points[3];                         /* the axis has -n over this many points; 0 means 1 */
  PetscReal rtol;                                   /* if round-off rules out 1e-8 */

  /* From the options: */
  PetscInt dim;
  PetscReal contrast;
};

/* Reads -problem, -dim, -contrast and -peclet. */
PetscErrorCode ProblemFromOptions(Problem *problem);

PetscErrorCode ProblemCreateGrid(const Problem *problem, PetscInt n, DM *grid);

PetscReal ProblemConductivity(const Problem *problem, const PetscReal position[3], int axis);

PetscReal ProblemFrequency(const Problem *problem, const PetscReal position[3]);

PetscBool ProblemIsSingular(const Problem *problem);

/* A problem on one grid. */
typedef struct {
  const Problem *problem;
  DMDALocalInfo info;
  PetscInt size[3];
  PetscReal spacing[3];
  PetscReal scale; /* of the rows, as multigrid expects it */
} Lattice;

PetscErrorCode LatticeOf(const Problem *problem, DM grid, Lattice *lattice);

static inline PetscInt IndexAlong(MatStencil at, int axis) { return axis == 0 ? at.i : axis == 1 ? at.j : at.k; }

void LatticePosition(const Lattice *lattice, MatStencil at, PetscReal position[3]);

/* A fixed or solid point holds u = 0, and its row and its column have only the diagonal. */
PetscBool LatticeIsFixed(const Lattice *lattice, MatStencil at);
PetscBool LatticeIsSolid(const Lattice *lattice, MatStencil at);

/* The side on which a ghost has its neighbour, or -1 for any other point. */
int LatticeGhostSide(const Lattice *lattice, MatStencil at);

#endif
