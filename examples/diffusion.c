static const char help[] =
    "The benchmark problem: -div(k grad u) = f on the unit square or cube, with u = 0 on the boundary.\n"
    "  -dim <3>  2 or 3    -n <65>  points a side    -contrast <1>  the largest k over the smallest\n"
    "  -solves <1>  right-hand sides    -unstructured  renumber the points, which hides the grid    -output "
    "<file.vts>\n";

#include <sys/resource.h>

#include "example.h"

static int IsInterior(const DMDALocalInfo *info, MatStencil at) {
  const PetscInt last = info->mx - 1;
  return at.i % last != 0 && at.j % last != 0 && (info->dim == 2 || at.k % last != 0);
}

/* k times the area over the length of the face between two points. */
static PetscReal Conductance(const DMDALocalInfo *info, PetscReal contrast, MatStencil a, MatStencil b) {
  const PetscReal h = 1 / (PetscReal)(info->mx - 1), geometry = info->dim == 3 ? h : 1;
  if (contrast == 1) return geometry;
  const PetscReal x = h / 2 * (PetscReal)(a.i + b.i), y = h / 2 * (PetscReal)(a.j + b.j),
                  z = h / 2 * (PetscReal)(a.k + b.k);
  return geometry *
         PetscPowReal(contrast, (1 + PetscSinReal(7 * x + 1) * PetscCosReal(5 * y) * PetscCosReal(3 * z)) / 2);
}

/* Multigrid calls this for its coarse levels too. */
static PetscErrorCode Assemble(KSP ksp, Mat unused, Mat A, void *contrast) {
  DM grid;
  DMDALocalInfo info;

  PetscFunctionBeginUser;
  (void)ksp;
  (void)unused;
  PetscCall(MatGetDM(A, &grid));
  PetscCall(DMDAGetLocalInfo(grid, &info));
  for (PetscInt row = 0; row < info.xm * info.ym * info.zm; row++) {
    const MatStencil at = ExamplePoint(&info, row);
    const int is_interior = IsInterior(&info, at);
    PetscReal c[6] = {0}, diagonal = 0;
    for (int side = 0; side < 2 * info.dim; side++) {
      const MatStencil next = ExampleNeighbour(at, side);
      const PetscReal conductance = Conductance(&info, *(PetscReal *)contrast, at, next);
      diagonal += conductance;
      if (is_interior && IsInterior(&info, next)) c[side] = -conductance;
    }
    PetscCall(ExampleSetRow(A, at, diagonal, c));
  }
  PetscCall(ExampleAssemble(A));
  PetscFunctionReturn(SUCCESS);
}

/* A smooth part plus noise. */
static PetscErrorCode FillSource(System *system, PetscInt seed) {
  DMDALocalInfo info;
  PetscScalar *b;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(system->grid, &info));
  PetscCall(VecGetArray(system->b, &b));
  for (PetscInt row = 0; row < info.xm * info.ym * info.zm; row++) {
    const MatStencil at = ExamplePoint(&info, row);
    b[row] = IsInterior(&info, at) ? 1 + 2 * ExampleNoise(at, seed) : 0;
  }
  PetscCall(VecRestoreArray(system->b, &b));
  PetscFunctionReturn(SUCCESS);
}

/* Shuffles the unknowns within blocks of 512, which leaves about the locality of a well-ordered mesh. */
static PetscErrorCode HideGrid(Mat *A) {
  PetscInt first, end, *rows;
  IS shuffle;
  Mat shuffled;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  PetscCall(PetscMalloc1(end - first, &rows));
  for (PetscInt i = 0; i < end - first; i++) {
    const PetscInt other = i - (PetscInt)((ExampleNoise((MatStencil){.i = i}, 0) + 0.5) * (PetscReal)(i % 512 + 1));
    if (other != i) rows[i] = rows[other];
    rows[other] = first + i;
  }
  PetscCall(ISCreateGeneral(PETSC_COMM_WORLD, end - first, rows, PETSC_OWN_POINTER, &shuffle));
  PetscCall(ISSetPermutation(shuffle));
  PetscCall(MatPermute(*A, shuffle, shuffle, &shuffled));
  PetscCall(MatSetDM(shuffled, NULL));
  PetscCall(ISDestroy(&shuffle));
  PetscCall(MatDestroy(A));
  *A = shuffled;
  PetscFunctionReturn(SUCCESS);
}

static PetscErrorCode ReportResources(const Result *result) {
  struct rusage usage;
  PetscMPIInt ranks;

  PetscFunctionBeginUser;
  getrusage(RUSAGE_SELF, &usage);
  double megabytes = (double)usage.ru_maxrss / 1024;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &megabytes, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscCall(
      PetscPrintf(PETSC_COMM_WORLD, "ranks=%d peak_mb=%.0f setup=%.6f ", ranks, megabytes, result->setup_seconds));
  PetscFunctionReturn(SUCCESS);
}

int main(int argc, char **argv) {
  PetscInt dim = 3, n = 65, solves = 1;
  PetscReal contrast = 1;
  PetscBool unstructured = PETSC_FALSE;
  DM grid;
  System system;
  KSP ksp;
  Result total = {0};

  PetscCall(ExampleInitialize(&argc, &argv, help));
  PetscCall(ExampleGetSize(3, &n));
  PetscCall(ExampleGetDimensions(2, &dim));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-contrast", &contrast, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-solves", &solves, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-unstructured", &unstructured, NULL));
  PetscCall(ExampleCreateGrid(n, n, dim == 3 ? n : 1, DM_BOUNDARY_NONE, &grid));
  PetscCall(ExampleCreateSystem(grid, &system));
  PetscCall(Assemble(NULL, NULL, system.A, &contrast));
  if (unstructured) PetscCall(HideGrid(&system.A));

  PetscCall(ExampleCreateSolver(system.A, 1e-8, &ksp));
  if (!unstructured) PetscCall(KSPSetComputeOperators(ksp, Assemble, &contrast));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetFromOptions(ksp));
  for (PetscInt solve = 0; solve < solves && total.reason >= 0; solve++) {
    const Result before = total;
    PetscCall(FillSource(&system, solve));
    PetscCall(ExampleSolve(ksp, system.b, system.x, &total));
    total.seconds += before.seconds;
    total.setup_seconds += before.setup_seconds;
    total.residual = PetscMax(total.residual, before.residual);
  }
  PetscCall(ReportResources(&total));
  PetscCall(ExampleReport(&total, system.x, NULL));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(ExampleFinalize(&system));
  return total.reason < 0;
}
