// The paper's numbers: κ_m and the effective N under multigrid, and the schemes with P levels.
#include <set>

#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

double effective_n_of(KSP ksp) {
  PetscReal n = 0;
  SRJ_CALL(KSPSRJGetEffectiveN(ksp, &n));
  return n;
}

TEST(EffectiveN, AgreesWithSlepcsConvergedValues) {
  std::vector<OwnedMat> matrices;
  for (const GridProblem &problem : grid_problems()) matrices.push_back(problem.matrix({41, 37, 1}));
  matrices.push_back(triangle_matrix(40));
  matrices.push_back(element_matrix(3, 12, 1));
  matrices.push_back(plane_strain(30, 20, 1.5).matrix());
  matrices.push_back(plane_strain(25, 20, 1.5, true).matrix());
  for (const OwnedMat &matrix : matrices) {
    SCOPED_TRACE(&matrix - matrices.data());
    // Such a right-hand side hardly excites the lowest mode.
    const OwnedVec b = product(matrix, noise_for(matrix));
    Solver solver(matrix, "-ksp_srj_coarse always"), slepc(matrix, "-ksp_srj_bounds slepc -ksp_max_it 1");
    EXPECT_TRUE(converged(solver.solve(b)));
    slepc.solve(b);
    if (size_of(PETSC_COMM_WORLD) > 1) {
      if (rank_in(PETSC_COMM_WORLD) == 0) {
        EXPECT_NEAR(effective_n_of(solver) / effective_n_of(slepc), 1, 0.3) << "on one rank alone, before any view";
      }
      EXPECT_TRUE(contains(solver.view(), "measured"));
    }
    EXPECT_NEAR(solver.bounds().min / slepc.bounds().min, 1, 0.1);
    EXPECT_NEAR(effective_n_of(solver) / effective_n_of(slepc), 1, 0.1);
  }
}

TEST(EffectiveN, IsMeasuredOnlyWhenItIsAskedForAndOnlyOnce) {
  const OwnedMat matrix = finite_volumes(100, gentle).matrix();
  Solver solver(matrix);
  const Outcome first = solver.solve(noise_for(matrix));
  const int estimates = event_count("SRJEstimate");
  solver.view();
  EXPECT_EQ(event_count("SRJEstimate"), estimates + 1);
  const Interval bounds = solver.bounds();
  EXPECT_EQ(distance(solver.solve(noise_for(matrix)).x, first.x), 0);
  EXPECT_EQ(solver.bounds(), bounds);
}

TEST(EffectiveN, TheGettersCountMultigridCycles) {
  const OwnedMat matrix = finite_volumes(100, gentle).matrix();
  for (const auto &[options, extra] :
       {std::pair{"-pc_type srj", 0}, {"-pc_type srj -ksp_type gmres -ksp_norm_type preconditioned", 1}}) {
    Solver solver(matrix, options);
    const Outcome outcome = solver.solve(noise_for(matrix));
    PetscInt cycles = 0;
    SRJ_CALL(PCSRJGetMultigridCycles(solver.pc(), &cycles));
    EXPECT_EQ(cycles, outcome.sweeps + extra);
  }
  Solver one_grid(matrix, "-ksp_srj_coarse none");
  one_grid.solve(noise_for(matrix));
  PetscInt cycles = -1;
  SRJ_CALL(KSPSRJGetMultigridCycles(one_grid, &cycles));
  EXPECT_EQ(cycles, 0);
}

TEST(PLevels, EveryMCycleHasThemWhileTheBoundsAreStillEstimated) {
  const OwnedMat matrix = assemble(3600, laplacian(60));
  Solver solver(matrix, "-pc_type sor -ksp_srj_levels 4");
  const auto check = [](KSP ksp, PetscInt iteration, PetscReal, void *) {
    PetscInt sweeps = 0;
    const PetscReal *weights = nullptr;
    const PetscErrorCode code = KSPSRJGetSchedule(ksp, &sweeps, &weights, nullptr);
    EXPECT_EQ(std::set<PetscReal>(weights, weights + sweeps).size(), iteration == 0 ? 0U : 4U) << iteration;
    return code;
  };
  SRJ_CALL(KSPMonitorSet(solver, check, nullptr, nullptr));
  EXPECT_TRUE(converged(solver.solve(noise_for(matrix))));
  EXPECT_FALSE(contains(solver.view(), "ignored"));
}

TEST(PLevels, TheViewerSaysWhereThereAreNone) {
  const OwnedMat matrix = assemble(900, advection(30, 5, false));
  Solver solver(matrix, "-ksp_srj_levels 4");
  EXPECT_TRUE(converged(solver.solve(noise_for(matrix))));
  EXPECT_TRUE(contains(solver.view(), "P levels need a real spectrum"));
}

}  // namespace
}  // namespace srj::test
