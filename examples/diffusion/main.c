static const char help[] =
    "The benchmark's problems: -div(k grad u) = f and its relatives, on the unit square or cube.\n"
    "  -problem <diffusion>  or heat, flat, bubbles, obstacles, channel, rock, spherical, flow, central, elements,\n"
    "                        elasticity; or, with no DM, mesh, ghost_rows, two_phase, tunnel, ocean;\n"
    "                        or, with complex scalars, eddy_current\n"
    "  -dim <3>  2 or 3    -n <65>  points along x    -contrast <1>  k varies smoothly by this factor\n"
    "  -peclet <0, or 100 for flow and central>  of a vortex    -solves <1>  right-hand sides\n"
    "  -unstructured  shuffle the points, which hides the grid    -output <file.vts>\n"
    "  -pfmg <jacobi, red_black or no_cg>  solve with hypre's PFMG    -warm_memory  touch memory before the clock "
    "starts\n"
    "  -change_matrix  solve once more after scaling the matrix\n";

#include "assembly.h"
#include "measuring.h"
#include "pfmg.h"
#include "renumber.h"

/* A smooth part plus noise. `points` has each row's number on the grid, unless it is NULL. */
static PetscErrorCode FillSource(const Problem *problem, System *system, const PetscInt *points, PetscInt seed) {
  Lattice lattice;
  PetscInt rows;
  PetscScalar *b;
  MatNullSpace constants;

  PetscFunctionBeginUser;
  PetscCall(LatticeOf(problem, system->grid, &lattice));
  PetscCall(MatGetNullSpace(system->A, &constants));
  PetscCall(VecGetLocalSize(system->b, &rows));
  PetscCall(VecGetArray(system->b, &b));
  for (PetscInt row = 0, unknowns = lattice.info.dof; row < rows; row++) {
    const PetscInt unknown = points ? points[row] : row;
    const MatStencil at = ExamplePoint(&lattice.info, unknown / unknowns);
    const PetscReal smooth = constants ? 2 * lattice.spacing[0] * (PetscReal)(at.i + at.j) : 1;
    const int is_free =
        !LatticeIsFixed(&lattice, at) && !LatticeIsSolid(&lattice, at) && LatticeGhostSide(&lattice, at) < 0;
    b[row] = is_free ? smooth + 2 * ExampleNoise(at, seed * unknowns + unknown % unknowns) : 0;
  }
  PetscCall(VecRestoreArray(system->b, &b));
  if (constants) PetscCall(MatNullSpaceRemove(constants, system->b));
  PetscFunctionReturn(SUCCESS);
}

int main(int argc, char **argv) {
  PetscInt n = 65, solves = 1, *points = NULL;
  PetscBool unstructured = PETSC_FALSE;
  Problem problem;
  DM grid;
  System system;
  KSP ksp;
  Series series = {0};

  PetscCall(ExampleInitialize(&argc, &argv, help));
  PetscCall(ExampleGetSize(3, &n));
  PetscCall(ProblemFromOptions(&problem));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-solves", &solves, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-unstructured", &unstructured, NULL));
  PetscCall(ProblemCreateGrid(&problem, n, &grid));
  PetscCall(ExampleCreateSystem(grid, &system));
  /* A DMDA that only preallocates leaves this promise of whole, sorted rows on. */
  if (problem.has_no_dm) PetscCall(MatSetOption(system.A, MAT_SORTED_FULL, PETSC_FALSE));
  PetscCall(Assemble(NULL, NULL, system.A, &problem));
  if (unstructured || problem.discretization == P1_ELEMENTS) PetscCall(Renumber(&system.A, unstructured, &points));
  if (problem.has_no_dm) PetscCall(MatSetDM(system.A, NULL));

  PetscCall(ExampleCreateSolver(system.A, problem.rtol, &ksp));
  if (!unstructured && !problem.has_no_dm) PetscCall(KSPSetComputeOperators(ksp, Assemble, &problem));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(PfmgFromOptions(ksp, grid));
  PetscCall(WarmMemoryFromOptions(system.A));
  for (PetscInt solve = 0; solve < solves && series.total.reason >= 0; solve++) {
    PetscCall(FillSource(&problem, &system, points, solve));
    PetscCall(SolveInSeries(ksp, system.b, system.x, &series));
  }
  PetscCall(SolveChangedFromOptions(ksp, system.b, system.x, &series));
  PetscCall(ReportSeries(&series, system.x));
  PetscCall(PetscFree(points));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(ExampleFinalize(&system));
  return series.total.reason < 0;
}
