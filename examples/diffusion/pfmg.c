#include "pfmg.h"

#ifdef SRJ_HAVE_HYPRE
#include <HYPRE_struct_ls.h>

typedef struct {
  const char *name;
  HYPRE_Int relaxation, is_non_galerkin, is_under_cg;
} Variant;

/* hypre's relaxations: 1 is weighted Jacobi, 2 symmetric red-black, 3 plain red-black. */
static const Variant variants[] = {{"jacobi", 1, 0, 1}, {"red_black", 2, 1, 1}, {"no_cg", 3, 1, 0}};

typedef struct {
  Variant variant;
  KSP ksp;
  HYPRE_Int first[3], last[3];
  HYPRE_StructMatrix matrix;
  HYPRE_StructVector rhs, solution;
  HYPRE_StructSolver multigrid, cg;
} Pfmg;

/* Entry 0 is the diagonal, and entry 1 + axis the link to the point before. Symmetric storage needs no others. */
static PetscErrorCode CopyEntry(Pfmg *pfmg, const DMDALocalInfo *info, Mat A, HYPRE_Int entry) {
  const PetscInt points = info->xm * info->ym * info->zm;
  PetscInt first_row;
  PetscScalar *values;
  MatNullSpace constants;
  ISLocalToGlobalMapping numbering;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first_row, NULL));
  PetscCall(MatGetNullSpace(A, &constants));
  PetscCall(DMGetLocalToGlobalMapping(info->da, &numbering));
  PetscCall(PetscCalloc1(points, &values));
  for (PetscInt point = 0; point < points; point++) {
    const MatStencil at = ExamplePoint(info, point), to = entry == 0 ? at : ExampleNeighbour(at, 2 * (entry - 1));
    if (to.i < 0 || to.j < 0 || to.k < 0) continue;
    PetscInt column = ((to.k - info->gzs) * info->gym + to.j - info->gys) * info->gxm + to.i - info->gxs;
    PetscCall(ISLocalToGlobalMappingApply(numbering, 1, &column, &column));
    PetscCall(MatGetValue(A, first_row + point, column, &values[point]));
  }
  /* PFMG knows no null space, so one point is tied to the ground. A consistent system keeps its solution. */
  if (constants && entry == 0 && first_row == 0) values[0] *= 2;
  HYPRE_StructMatrixSetBoxValues(pfmg->matrix, pfmg->first, pfmg->last, 1, &entry, values);
  PetscCall(PetscFree(values));
  PetscFunctionReturn(SUCCESS);
}

static HYPRE_StructVector NewVector(HYPRE_StructGrid boxes) {
  HYPRE_StructVector vector;
  HYPRE_StructVectorCreate(PETSC_COMM_WORLD, boxes, &vector);
  HYPRE_StructVectorInitialize(vector);
  HYPRE_StructVectorSetConstantValues(vector, 0);
  HYPRE_StructVectorAssemble(vector);
  return vector;
}

static PetscErrorCode CopySystem(Pfmg *pfmg, DM grid) {
  DMDALocalInfo info;
  Mat A;
  HYPRE_StructGrid boxes;
  HYPRE_StructStencil star;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &info));
  PetscCall(KSPGetOperators(pfmg->ksp, &A, NULL));
  PetscCheck(info.dof == 1 && info.st == DMDA_STENCIL_STAR && info.bx != DM_BOUNDARY_PERIODIC &&
                 info.by != DM_BOUNDARY_PERIODIC && info.bz != DM_BOUNDARY_PERIODIC,
             PETSC_COMM_WORLD, PETSC_ERR_SUP, "-pfmg needs a star with one unknown a point and no periodic side");
  const PetscInt corner[3] = {info.xs, info.ys, info.zs}, extent[3] = {info.xm, info.ym, info.zm};
  for (int axis = 0; axis < 3; axis++) {
    pfmg->first[axis] = corner[axis];
    pfmg->last[axis] = corner[axis] + extent[axis] - 1;
  }
  HYPRE_Init();
  HYPRE_StructGridCreate(PETSC_COMM_WORLD, info.dim, &boxes);
  HYPRE_StructGridSetExtents(boxes, pfmg->first, pfmg->last);
  HYPRE_StructGridAssemble(boxes);
  HYPRE_StructStencilCreate(info.dim, 1 + info.dim, &star);
  for (HYPRE_Int entry = 0; entry <= info.dim; entry++) {
    HYPRE_Int offset[3] = {0, 0, 0};
    if (entry > 0) offset[entry - 1] = -1;
    HYPRE_StructStencilSetElement(star, entry, offset);
  }
  HYPRE_StructMatrixCreate(PETSC_COMM_WORLD, boxes, star, &pfmg->matrix);
  HYPRE_StructMatrixSetSymmetric(pfmg->matrix, 1);
  HYPRE_StructMatrixInitialize(pfmg->matrix);
  for (HYPRE_Int entry = 0; entry <= info.dim; entry++) PetscCall(CopyEntry(pfmg, &info, A, entry));
  HYPRE_StructMatrixAssemble(pfmg->matrix);
  pfmg->rhs = NewVector(boxes);
  pfmg->solution = NewVector(boxes);
  HYPRE_StructStencilDestroy(star);
  HYPRE_StructGridDestroy(boxes);
  PetscFunctionReturn(SUCCESS);
}

static PetscErrorCode SetUp(PC pc) {
  Pfmg *pfmg;
  PetscReal rtol;
  PetscInt limit;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &pfmg));
  PetscCall(KSPGetTolerances(pfmg->ksp, &rtol, NULL, NULL, &limit));
  const Variant *variant = &pfmg->variant;
  HYPRE_StructPFMGCreate(PETSC_COMM_WORLD, &pfmg->multigrid);
  HYPRE_StructPFMGSetRelaxType(pfmg->multigrid, variant->relaxation);
  HYPRE_StructPFMGSetRAPType(pfmg->multigrid, variant->is_non_galerkin);
  HYPRE_StructPFMGSetZeroGuess(pfmg->multigrid);
  HYPRE_StructPFMGSetTol(pfmg->multigrid, variant->is_under_cg ? 0 : rtol);
  HYPRE_StructPFMGSetMaxIter(pfmg->multigrid, variant->is_under_cg ? 1 : limit);
  if (variant->is_under_cg) {
    HYPRE_StructPCGCreate(PETSC_COMM_WORLD, &pfmg->cg);
    HYPRE_StructPCGSetTwoNorm(pfmg->cg, 1);
    HYPRE_StructPCGSetTol(pfmg->cg, rtol);
    HYPRE_StructPCGSetMaxIter(pfmg->cg, limit);
    HYPRE_StructPCGSetPrecond(pfmg->cg, HYPRE_StructPFMGSolve, HYPRE_StructPFMGSetup, pfmg->multigrid);
    HYPRE_StructPCGSetup(pfmg->cg, pfmg->matrix, pfmg->rhs, pfmg->solution);
  } else {
    HYPRE_StructPFMGSetup(pfmg->multigrid, pfmg->matrix, pfmg->rhs, pfmg->solution);
  }
  PetscFunctionReturn(SUCCESS);
}

/* The program checks the residual. */
static PetscErrorCode Solve(PC pc, Vec b, Vec x) {
  Pfmg *pfmg;
  const PetscScalar *given;
  PetscScalar *found;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &pfmg));
  PetscCall(VecGetArrayRead(b, &given));
  HYPRE_StructVectorSetBoxValues(pfmg->rhs, pfmg->first, pfmg->last, (PetscScalar *)given);
  PetscCall(VecRestoreArrayRead(b, &given));
  HYPRE_StructVectorSetConstantValues(pfmg->solution, 0);
  if (pfmg->cg)
    HYPRE_StructPCGSolve(pfmg->cg, pfmg->matrix, pfmg->rhs, pfmg->solution);
  else
    HYPRE_StructPFMGSolve(pfmg->multigrid, pfmg->matrix, pfmg->rhs, pfmg->solution);
  PetscCall(VecGetArrayWrite(x, &found));
  HYPRE_StructVectorGetBoxValues(pfmg->solution, pfmg->first, pfmg->last, found);
  PetscCall(VecRestoreArrayWrite(x, &found));
  PetscFunctionReturn(SUCCESS);
}

static PetscErrorCode Destroy(PC pc) {
  Pfmg *pfmg;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &pfmg));
  if (pfmg->cg) HYPRE_StructPCGDestroy(pfmg->cg);
  if (pfmg->multigrid) HYPRE_StructPFMGDestroy(pfmg->multigrid);
  HYPRE_StructVectorDestroy(pfmg->rhs);
  HYPRE_StructVectorDestroy(pfmg->solution);
  HYPRE_StructMatrixDestroy(pfmg->matrix);
  PetscCall(PetscFree(pfmg));
  PetscFunctionReturn(SUCCESS);
}

static PetscErrorCode UsePfmg(KSP ksp, DM grid, const char *name) {
  const size_t count = sizeof(variants) / sizeof(*variants);
  size_t index = 0;
  Pfmg *pfmg;
  PC pc;

  PetscFunctionBeginUser;
  while (index < count && strcmp(name, variants[index].name) != 0) index++;
  PetscCheck(index < count, PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, "-pfmg must be jacobi, red_black or no_cg");
  PetscCall(PetscNew(&pfmg));
  pfmg->variant = variants[index];
  pfmg->ksp = ksp;
  PetscCall(CopySystem(pfmg, grid));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_NONE));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, pfmg));
  PetscCall(PCShellSetSetUp(pc, SetUp));
  PetscCall(PCShellSetApply(pc, Solve));
  PetscCall(PCShellSetDestroy(pc, Destroy));
  PetscFunctionReturn(SUCCESS);
}
#else
static PetscErrorCode UsePfmg(KSP ksp, DM grid, const char *name) {
  (void)ksp;
  (void)grid;
  SETERRQ(PETSC_COMM_WORLD, PETSC_ERR_SUP, "-pfmg %s needs hypre, real scalars and 32-bit indices", name);
}
#endif

PetscErrorCode PfmgFromOptions(KSP ksp, DM grid) {
  char name[32] = "";
  PetscBool is_wanted;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-pfmg", name, sizeof(name), &is_wanted));
  if (is_wanted) PetscCall(UsePfmg(ksp, grid, name));
  PetscFunctionReturn(SUCCESS);
}
