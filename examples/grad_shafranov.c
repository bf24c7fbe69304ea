static const char help[] =
    "The linear Grad-Shafranov equation, (Delta* + C^2) Psi = 0, for a twisted magnetosphere.\n"
    "  -test <A>  A: a dipole; B: a masked region    -C <0>  the twist\n"
    "  -n <300>  points a side    -output <file.vts>\n";

#include "magnetosphere.h"

int main(int argc, char **argv) {
  PetscReal C = 0;
  MagnetosphereTest test;
  System system;
  KSP ksp;
  Result result;

  PetscCall(ExampleInitialize(&argc, &argv, help));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-C", &C, NULL));
  PetscCall(MagnetosphereCreate(C, &test, &system, NULL));

  PetscCall(ExampleCreateSolver(system.A, 1e-12, &ksp));
  PetscCall(ExampleConfigure(ksp));
  PetscCall(ExampleSolve(ksp, system.b, system.x, &result));
  if (result.reason == KSP_DIVERGED_INDEFINITE_MAT)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                          "C = %g is past the value at which the operator turns singular, so it is indefinite.\n",
                          (double)C));
  PetscCall(ExampleReport(&result, system.x, test == TEST_A && C == 0 ? system.exact : NULL));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(ExampleFinalize(&system));
  return result.reason < 0;
}
