// SRJ as multigrid's smoother and coarse solver.
#include "support/solver.hpp"

namespace srj::test {
namespace {

Outcome solve_with_multigrid(Mat matrix, const std::string &type, const std::string &level_options,
                             std::string *view = nullptr) {
  const GlobalOptions levels(level_options);
  Solver solver(matrix, "-ksp_type cg -pc_type " + type);
  DM grid = nullptr;
  SRJ_CALL(MatGetDM(matrix, &grid));
  SRJ_CALL(PCSetDM(solver.pc(), grid));
  Outcome outcome = solver.solve(noise_for(matrix));
  if (view) *view = solver.view();
  return outcome;
}

constexpr const char *geometric = "mg -pc_mg_levels 3 -pc_mg_galerkin";

TEST(Multigrid, SmootherNeedsNoMoreIterationsThanChebyshev) {
  const OwnedMat matrix = diffusion_matrix(2, 65, 10);
  for (const char *type : {geometric, "gamg"})
    for (const int sweeps : {1, 2, 3, 4, 6}) {
      const std::string options = "-mg_levels_pc_type jacobi -mg_levels_ksp_max_it " + std::to_string(sweeps);
      const Outcome outcome = solve_with_multigrid(matrix, type, options + " -mg_levels_ksp_type srj");
      EXPECT_TRUE(converged(outcome));
      EXPECT_LE(outcome.sweeps, solve_with_multigrid(matrix, type, options).sweeps) << type << ' ' << sweeps;
    }
}

TEST(Multigrid, CoarseSolverNeedsNoFactorisation) {
  const OwnedMat matrix = diffusion_matrix(2, 65, 10);
  for (const char *type : {geometric, "gamg"}) {
    std::string view;
    const Outcome outcome =
        solve_with_multigrid(matrix, type, "-mg_levels_ksp_type srj -mg_coarse_ksp_type srj", &view);
    EXPECT_TRUE(converged(outcome));
    EXPECT_LE(outcome.sweeps, solve_with_multigrid(matrix, type, "-mg_levels_ksp_type srj").sweeps + 1) << view;
    EXPECT_EQ(view.find("type: lu"), std::string::npos) << view;
    EXPECT_EQ(view.find("type: sor"), std::string::npos) << view;
  }
}

TEST(Multigrid, SmootherMakesNoReductions) {
  if (PetscDefined(USE_DEBUG)) GTEST_SKIP() << "a debugging PETSc makes reductions to check its arguments";
  const OwnedMat matrix = diffusion_matrix(2, 33, 10);
  Solver solver(matrix, "-ksp_srj_smoother -ksp_norm_type none -ksp_max_it 6");
  const OwnedVec b = noise_for(matrix), x = solver.solve(b, b).x;
  const PetscLogDouble reductions = petsc_allreduce_ct;
  SRJ_CALL(KSPSolve(solver, b, x));
  EXPECT_EQ(petsc_allreduce_ct, reductions);
  PetscInt sweeps = 0;
  SRJ_CALL(KSPGetIterationNumber(solver, &sweeps));
  EXPECT_EQ(sweeps, 6);
}

}  // namespace
}  // namespace srj::test
