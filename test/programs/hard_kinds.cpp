// Times a solver on the discretizations of the tests, for the benchmark.
#include "support/discretizations.hpp"

#include "diffusion/measuring.h"

namespace srj::test {
namespace {

constexpr const char *help =
    "  -problem <rotated>  or wall_layer, quadratic, dg, plate, graph, cut, staggered, rubber, contact\n"
    "  -n <65>  cells along a side    -solves <1>  right-hand sides\n";

Discretization named(const std::string &name, int n) {
  if (name == "rotated") return rotated_diffusion(n, 30, 1e-3);
  if (name == "wall_layer") return wall_layer(n, 1000);
  if (name == "quadratic") return quadratic_elements(n);
  if (name == "dg") return interior_penalty(n, 10);
  if (name == "plate") return floating_plate(n, 8);
  if (name == "graph") return normalised_graph(n);
  if (name == "cut") return cut_function(n);
  if (name == "staggered") return staggered_velocities(n, [](double, double y) { return y < 0.5 ? 1 : 1e-2; });
  if (name == "rubber") return plane_strain(n, n, 100);
  if (name == "contact") return contact(n, 1e3);
  throw InvalidArgument("there is no problem " + name);
}

bool solves_the_problem() {
  constexpr double tolerance = 1e-6;
  PetscInt n = 65, solves = 1;
  std::array<char, 32> name{"rotated"};
  SRJ_CALL(PetscOptionsGetString(nullptr, nullptr, "-problem", name.data(), name.size(), nullptr));
  SRJ_CALL(ExampleGetSize(3, &n));
  SRJ_CALL(PetscOptionsGetInt(nullptr, nullptr, "-solves", &solves, nullptr));
  const OwnedMat matrix = named(name.data(), static_cast<int>(n)).matrix();
  Handle<KSP, KSPDestroy> ksp;
  SRJ_CALL(ExampleCreateSolver(matrix, tolerance, ksp.receive()));
  SRJ_CALL(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  SRJ_CALL(KSPSetFromOptions(ksp));
  SRJ_CALL(WarmMemoryFromOptions(matrix));
  const OwnedVec x = noise_for(matrix);
  Series series{};
  for (int solve = 0; solve < solves && series.total.reason >= 0; solve++) {
    const OwnedVec b = vector_of(matrix, [=](PetscInt row) { return hashed({static_cast<int>(row), solve, 0}); });
    SRJ_CALL(SolveInSeries(ksp, b, x, &series));
  }
  SRJ_CALL(SolveChangedFromOptions(ksp, noise_for(matrix), x, &series));
  SRJ_CALL(ReportSeries(&series, x));
  return series.total.reason >= 0;
}

}  // namespace
}  // namespace srj::test

int main(int argc, char **argv) {
  PetscCall(ExampleInitialize(&argc, &argv, srj::test::help));
  bool is_solved = false;
  try {
    is_solved = srj::test::solves_the_problem();
  } catch (const std::exception &error) {
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\n", error.what()));
  }
  PetscCall(PetscFinalize());
  return is_solved ? 0 : 1;
}
