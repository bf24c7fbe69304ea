static const char help[] =
    "The Grad-Shafranov equation with F = C Psi^2, Delta* Psi + 2 C^2 Psi^3 = 0, by Newton's method with SRJ inside.\n"
    "  -test <A>  A: a dipole; B: a masked region    -C <0.5>  the twist\n"
    "  -n <300>  points a side    -output <file.vts>\n";

#include <petscsnes.h>

#include "magnetosphere.h"

typedef struct {
  System linear;
  Vec twist; /* 2 C^2, scaled like the rows */
} Problem;

/* A Psi - twist Psi^3; SNESSolve() subtracts the boundary terms. */
static PetscErrorCode Function(SNES snes, Vec psi, Vec f, void *context) {
  const Problem *problem = (const Problem *)context;

  PetscFunctionBeginUser;
  (void)snes;
  PetscCall(VecCopy(problem->twist, f));
  for (int power = 0; power < 3; power++) PetscCall(VecPointwiseMult(f, f, psi));
  PetscCall(VecScale(f, -1));
  PetscCall(MatMultAdd(problem->linear.A, psi, f, f));
  PetscFunctionReturn(SUCCESS);
}

static PetscErrorCode Jacobian(SNES snes, Vec psi, Mat J, Mat P, void *context) {
  const Problem *problem = (const Problem *)context;
  Vec diagonal;

  PetscFunctionBeginUser;
  (void)snes;
  PetscCall(VecDuplicate(psi, &diagonal));
  PetscCall(VecPointwiseMult(diagonal, psi, psi));
  PetscCall(VecPointwiseMult(diagonal, diagonal, problem->twist));
  PetscCall(VecScale(diagonal, -3));
  PetscCall(MatCopy(problem->linear.A, P, SAME_NONZERO_PATTERN));
  PetscCall(MatDiagonalSet(P, diagonal, ADD_VALUES));
  PetscCall(VecDestroy(&diagonal));
  if (J != P) PetscCall(ExampleAssemble(J));
  PetscFunctionReturn(SUCCESS);
}

static PetscErrorCode Solve(Problem *problem, Result *result) {
  System *system = &problem->linear;
  SNES snes;
  KSP ksp;
  Mat J;
  PetscLogDouble start, end;
  PetscReal reference;
  SNESConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(system->A, MAT_COPY_VALUES, &J));
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetDM(snes, system->grid));
  PetscCall(SNESSetFunction(snes, NULL, Function, problem));
  PetscCall(SNESSetJacobian(snes, J, J, Jacobian, problem));
  PetscCall(SNESSetTolerances(snes, PETSC_DEFAULT, 1e-11, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPSetType(ksp, KSPSRJ));
  PetscCall(KSPSetTolerances(ksp, 1e-4, PETSC_DEFAULT, PETSC_DEFAULT, 1000000));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(ExampleConfigure(ksp));

  PetscCall(PetscTime(&start));
  PetscCall(SNESSolve(snes, system->b, system->x));
  PetscCall(PetscTime(&end));
  result->seconds = end - start;
  PetscCall(SNESGetLinearSolveIterations(snes, &result->sweeps));
  PetscCall(SNESGetFunctionNorm(snes, &result->residual));
  PetscCall(VecNorm(system->b, NORM_2, &reference));
  result->residual /= reference;
  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCall(KSPGetConvergedReason(ksp, &result->reason));
  if (reason < 0) {
    PetscCall(
        PetscPrintf(PETSC_COMM_WORLD, "Newton's method failed: %s. Try a smaller -C.\n", SNESConvergedReasons[reason]));
    if (result->reason > 0) result->reason = KSP_DIVERGED_ITS;
  }
  PetscCall(SNESDestroy(&snes));
  PetscCall(MatDestroy(&J));
  PetscFunctionReturn(SUCCESS);
}

int main(int argc, char **argv) {
  PetscReal C = 0.5;
  MagnetosphereTest test;
  Problem problem;
  Result result;

  PetscCall(ExampleInitialize(&argc, &argv, help));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-C", &C, NULL));
  PetscCall(MagnetosphereCreate(0, &test, &problem.linear, &problem.twist));
  PetscCall(VecScale(problem.twist, 2 * C * C));
  PetscCall(Solve(&problem, &result));
  PetscCall(ExampleReport(&result, problem.linear.x, test == TEST_A && C == 0 ? problem.linear.exact : NULL));
  PetscCall(VecDestroy(&problem.twist));
  PetscCall(ExampleFinalize(&problem.linear));
  return result.reason < 0;
}
