#include "example.h"

#include <stdint.h>

PetscErrorCode ExampleInitialize(int *argc, char ***argv, const char *help) {
  const PetscErrorCode code = PetscInitialize(argc, argv, NULL, help);
  return code ? code : SRJInitializePackage();
}

PetscErrorCode ExampleGetSize(PetscInt least, PetscInt *n) {
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", n, NULL));
  PetscCheck(*n >= least, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE, "-n must be at least %" PetscInt_FMT, least);
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode ExampleCreateAnyGrid(const PetscInt size[3], const DMBoundaryType ends[3], PetscInt unknowns,
                                    DMDAStencilType stencil, DM *grid) {
  PetscFunctionBeginUser;
  PetscCall(DMDACreate(PETSC_COMM_WORLD, grid));
  PetscCall(DMSetDimension(*grid, size[2] > 1 ? 3 : size[1] > 1 ? 2 : 1));
  PetscCall(DMDASetSizes(*grid, size[0], size[1], size[2]));
  PetscCall(DMDASetBoundaryType(*grid, ends[0], ends[1], ends[2]));
  PetscCall(DMDASetDof(*grid, unknowns));
  PetscCall(DMDASetStencilType(*grid, stencil));
  PetscCall(DMDASetStencilWidth(*grid, 1));
  PetscCall(DMSetFromOptions(*grid));
  PetscCall(DMSetUp(*grid));
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode ExampleCreateGrid(PetscInt nx, PetscInt ny, PetscInt nz, DMBoundaryType z_sides, DM *grid) {
  const PetscInt size[3] = {nx, ny, nz};
  const DMBoundaryType ends[3] = {DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, z_sides};
  return ExampleCreateAnyGrid(size, ends, 1, DMDA_STENCIL_STAR, grid);
}

PetscErrorCode ExampleSetRow(Mat A, MatStencil at, PetscScalar diagonal, const PetscReal neighbours[6]) {
  MatStencil columns[7] = {at};
  PetscScalar values[7] = {diagonal};
  PetscInt count = 1;

  PetscFunctionBeginUser;
  for (int side = 0; side < 6; side++) {
    if (neighbours[side] == 0) continue;
    columns[count] = ExampleNeighbour(at, side);
    values[count++] = neighbours[side];
  }
  PetscCall(MatSetValuesStencil(A, 1, &at, count, columns, values, INSERT_VALUES));
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode ExampleAssemble(Mat A) {
  PetscFunctionBeginUser;
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode ExampleCreateSolver(Mat A, PetscReal rtol, KSP *ksp) {
  DM grid;

  PetscFunctionBeginUser;
  PetscCall(MatGetDM(A, &grid));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  /* Only multigrid needs the grid. */
  if (grid) {
    PetscCall(KSPSetDM(*ksp, grid));
#if PETSC_VERSION_GE(3, 25, 0)
    PetscCall(KSPSetDMActive(*ksp, KSP_DMACTIVE_ALL, PETSC_FALSE));
#else
    PetscCall(KSPSetDMActive(*ksp, PETSC_FALSE));
#endif
  }
  PetscCall(KSPSetOperators(*ksp, A, A));
  PetscCall(KSPSetType(*ksp, KSPSRJ));
  PetscCall(KSPSetTolerances(*ksp, rtol, PETSC_DEFAULT, PETSC_DEFAULT, 1000000));
  PetscFunctionReturn(SUCCESS);
}

static PetscErrorCode ResidualNorm(KSP ksp, Vec b, Vec x, PetscReal *norm) {
  Mat A;
  Vec residual;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(VecDuplicate(b, &residual));
  PetscCall(MatMult(A, x, residual));
  PetscCall(VecAXPY(residual, -1, b));
  PetscCall(VecNorm(residual, NORM_2, norm));
  PetscCall(VecDestroy(&residual));
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode ExampleConfigure(KSP ksp) {
  PC pc;
  PetscBool is_mg, is_chosen;

  PetscFunctionBeginUser;
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCMG, &is_mg));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-pc_mg_galerkin", &is_chosen));
  if (is_mg && !is_chosen) PetscCall(PCMGSetGalerkin(pc, PC_MG_GALERKIN_BOTH));
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode ExampleSolve(KSP ksp, Vec b, Vec x, Result *result) {
  PetscLogDouble start, end;
  PetscReal reference;

  PetscFunctionBeginUser;
  PetscCall(VecNorm(b, NORM_2, &reference));
  if (reference == 0) PetscCall(ResidualNorm(ksp, b, x, &reference));
  PetscCall(PetscBarrier((PetscObject)ksp));
  PetscCall(PetscTime(&start));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(PetscTime(&end));
  result->seconds = end - start;
  PetscCall(KSPGetIterationNumber(ksp, &result->sweeps));
  PetscCall(KSPGetConvergedReason(ksp, &result->reason));
  PetscCall(ResidualNorm(ksp, b, x, &result->residual));
  result->residual /= reference;
  PetscFunctionReturn(SUCCESS);
}

static PetscErrorCode WriteField(Vec x) {
  char name[PETSC_MAX_PATH_LEN];
  PetscBool is_wanted;
  PetscViewer viewer;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-output", name, sizeof(name), &is_wanted));
  if (!is_wanted) PetscFunctionReturn(SUCCESS);
  PetscCall(PetscObjectSetName((PetscObject)x, "u"));
  PetscCall(PetscViewerVTKOpen(PETSC_COMM_WORLD, name, FILE_MODE_WRITE, &viewer));
  PetscCall(VecView(x, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode ExampleReport(const Result *result, Vec x, Vec exact) {
  PetscFunctionBeginUser;
  PetscCall(WriteField(x));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "sweeps=%" PetscInt_FMT " residual=%.3e seconds=%.6f", result->sweeps,
                        (double)result->residual, result->seconds));
  if (exact) {
    PetscReal error;
    PetscCall(VecAXPY(exact, -1, x));
    PetscCall(VecNorm(exact, NORM_INFINITY, &error));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, " error=%.4e", (double)error));
  }
  if (result->reason < 0) PetscCall(PetscPrintf(PETSC_COMM_WORLD, " failure=%s", KSPConvergedReasons[result->reason]));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\n"));
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode ExampleMapGrid(DM grid, void (*map)(const DMDALocalInfo *, MatStencil, PetscReal[3])) {
  DMDALocalInfo info;
  Vec coordinates;
  PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &info));
  PetscCall(DMDASetUniformCoordinates(grid, 0, 1, 0, 1, 0, 1));
  PetscCall(DMGetCoordinates(grid, &coordinates));
  PetscCall(VecGetArray(coordinates, &values));
  for (PetscInt row = 0; row < info.xm * info.ym * info.zm; row++) {
    PetscReal position[3];
    map(&info, ExamplePoint(&info, row), position);
    for (PetscInt axis = 0; axis < info.dim; axis++) values[row * info.dim + axis] = position[axis];
  }
  PetscCall(VecRestoreArray(coordinates, &values));
  PetscFunctionReturn(SUCCESS);
}

PetscReal ExampleNoise(MatStencil at, PetscInt seed) {
  uint64_t bits = (uint64_t)at.i + ((uint64_t)at.j << 16) + ((uint64_t)at.k << 32) + ((uint64_t)seed << 48) + 1;
  for (int round = 0; round < 3; round++) bits = (bits ^ (bits >> 31)) * 0x9e3779b97f4a7c15;
  return (PetscReal)(bits >> 11) * 0x1p-53 - 0.5;
}

MatStencil ExamplePoint(const DMDALocalInfo *info, PetscInt row) {
  const PetscInt line = row / info->xm;
  return (MatStencil){.i = info->xs + row % info->xm, .j = info->ys + line % info->ym, .k = info->zs + line / info->ym};
}

MatStencil ExampleNeighbour(MatStencil at, int side) {
  *(side < 2 ? &at.i : side < 4 ? &at.j : &at.k) += side % 2 == 0 ? -1 : 1;
  return at;
}

PetscErrorCode ExampleCreateSystem(DM grid, System *system) {
  PetscFunctionBeginUser;
  system->grid = grid;
  PetscCall(DMCreateMatrix(grid, &system->A));
  PetscCall(DMCreateGlobalVector(grid, &system->x));
  PetscCall(VecDuplicate(system->x, &system->b));
  PetscCall(VecDuplicate(system->x, &system->exact));
  PetscFunctionReturn(SUCCESS);
}

static PetscErrorCode DestroySystem(System *system) {
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&system->A));
  PetscCall(VecDestroy(&system->x));
  PetscCall(VecDestroy(&system->b));
  PetscCall(VecDestroy(&system->exact));
  PetscCall(DMDestroy(&system->grid));
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode ExampleFinalize(System *system) {
  const PetscErrorCode code = DestroySystem(system);
  return code ? code : PetscFinalize();
}

PetscErrorCode ExampleGetDimensions(PetscInt least, PetscInt *dim) {
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-dim", dim, NULL));
  PetscCheck(*dim >= least && *dim <= 3, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE,
             "-dim must be from %" PetscInt_FMT " to 3", least);
  PetscFunctionReturn(SUCCESS);
}
