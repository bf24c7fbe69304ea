/* What the examples share: the solver's set-up, the timed solve, and the closing line. */
#ifndef EXAMPLE_H
#define EXAMPLE_H

#include <petscdmda.h>
#include <petscsrj.h>

/* PETSC_SUCCESS, which PETSc 3.18 lacks. */
#define SUCCESS ((PetscErrorCode)0)

EXTERN_C_BEGIN

typedef struct {
  PetscInt sweeps;
  PetscReal residual;     /* |b - A x|, relative to |b|, or to the first residual if b is zero */
  PetscLogDouble seconds; /* the set-up and the solve */
  KSPConvergedReason reason;
} Result;

typedef struct {
  DM grid;
  Mat A;
  Vec x, b, exact;
} System;

/* Starts PETSc and registers SRJ. */
PetscErrorCode ExampleInitialize(int *argc, char ***argv, const char *help);

/* Reads -n, which must be at least `least`. */
PetscErrorCode ExampleGetSize(PetscInt least, PetscInt *n);

/* Reads -dim, which must be from `least` to 3. */
PetscErrorCode ExampleGetDimensions(PetscInt least, PetscInt *dim);

/* A grid for a stencil of width 1. Sizes of 1 make it 2D or 1D. */
PetscErrorCode ExampleCreateAnyGrid(const PetscInt size[3], const DMBoundaryType ends[3], PetscInt unknowns,
                                    DMDAStencilType stencil, DM *grid);

/* The same with one unknown a point and a star stencil; only z can be periodic. */
PetscErrorCode ExampleCreateGrid(PetscInt nx, PetscInt ny, PetscInt nz, DMBoundaryType z_sides, DM *grid);

/* A zero matrix and zero vectors on a grid, which the system then owns. */
PetscErrorCode ExampleCreateSystem(DM grid, System *system);

/* Destroys the system and stops PETSc. */
PetscErrorCode ExampleFinalize(System *system);

/* Sets the row of point `at`: its diagonal, and its entries towards -x, +x, -y, +y, -z, +z that are not zero. */
PetscErrorCode ExampleSetRow(Mat A, MatStencil at, PetscScalar diagonal, const PetscReal neighbours[6]);

PetscErrorCode ExampleAssemble(Mat A);

/* An SRJ solver for a matrix made by a DMDA. Options can still make it any other. */
PetscErrorCode ExampleCreateSolver(Mat A, PetscReal rtol, KSP *ksp);

/* Applies the options. PCMG gets Galerkin levels unless -pc_mg_galerkin says otherwise. */
PetscErrorCode ExampleConfigure(KSP ksp);

PetscErrorCode ExampleSolve(KSP ksp, Vec b, Vec x, Result *result);

/* Writes the field if -output names a .vts file, and prints the closing line. `exact` may be NULL; it is overwritten.
 */
PetscErrorCode ExampleReport(const Result *result, Vec x, Vec exact);

/* Gives the grid's points their Cartesian positions, for ParaView. */
PetscErrorCode ExampleMapGrid(DM grid, void (*map)(const DMDALocalInfo *info, MatStencil at, PetscReal position[3]));

/* A number in [-0.5, 0.5) that depends only on the point and the seed. */
PetscReal ExampleNoise(MatStencil at, PetscInt seed);

/* The point of the `row`-th unknown on this rank. */
MatStencil ExamplePoint(const DMDALocalInfo *info, PetscInt row);

/* The next point towards -x, +x, -y, +y, -z or +z, for a side from 0 to 5. */
MatStencil ExampleNeighbour(MatStencil at, int side);

EXTERN_C_END

#endif
