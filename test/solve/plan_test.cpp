// The steps up from one grid, and what the coarse grids are built from.
#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/solver.hpp"
#include "support/text.hpp"

namespace srj::test {
namespace {

using Plans = RealScalars;

TEST_F(Plans, CoarseGridsAreTakenIfOnlyTheyFitTheLimit) {
  const OwnedMat matrix = diffusion_matrix(3, 25, 1);
  Solver unlimited(matrix), limited(matrix, "-ksp_max_it 100");
  EXPECT_GT(unlimited.solve(smooth_source(matrix)).sweeps, 100);
  EXPECT_TRUE(converged(limited.solve(smooth_source(matrix))));
  EXPECT_TRUE(contains(limited.view(), "chose multigrid: one grid would take about"));
}

TEST_F(Plans, ManyShortSolvesAddUpToACaseForCoarseGrids) {
  const OwnedMat matrix = diffusion_matrix(2, 13, 1.5);
  const OwnedVec b = smooth_source(matrix);
  Solver solver(matrix);
  solver.solve(b);
  EXPECT_TRUE(contains(solver.view(), "one grid because"));
  for (int solve = 0; solve < 30; solve++) EXPECT_TRUE(converged(solver.solve(b)));
  EXPECT_TRUE(contains(solver.view(), "after the solves so far"));
}

TEST_F(Plans, SmallDiffusionTakesCoarseGridsInPlaceOfAnEstimate) {
  const OwnedMat matrix = diffusion_matrix(2, 33, 100);
  const int estimates = event_count("EPSSolve");
  Solver solver(matrix);
  EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
  EXPECT_LE(solver.multigrid_cycles(), 7);
  EXPECT_EQ(event_count("EPSSolve"), estimates);
}

TEST_F(Plans, SlowCheapGridsGiveWayToStrongOnesForGood) {
  const OwnedMat matrix = rotated_diffusion(160, 25, 1e-5).matrix();
  const OwnedVec b = smooth_source(matrix);
  Solver cheap(matrix, "-ksp_srj_coarsening aggregates"), solver(matrix);
  EXPECT_TRUE(converged(cheap.solve(b)));
  for (int solve = 0; solve < 5; solve++) EXPECT_TRUE(converged(solver.solve(b)));
  EXPECT_TRUE(contains(solver.view(), "chose smoothed aggregates"));
  EXPECT_LT(solver.multigrid_cycles(), cheap.multigrid_cycles());
}

TEST_F(Plans, TheKspNeedsNoMorePassesThanCgAroundThePc) {
  for (const Discretization &system : {plane_strain(200, 6, 1.5), floating_plate(60, 8)}) {
    const OwnedMat matrix = system.matrix();
    const OwnedVec b = product(matrix, smooth_source(matrix));
    Solver solver(matrix, "-ksp_srj_coarse always");
    const Outcome cg = Solver(matrix, "-ksp_type cg -pc_type srj -pc_srj_coarse always").solve(b);
    EXPECT_TRUE(converged(solver.solve(b)));
    EXPECT_TRUE(converged(cg));
    EXPECT_LE(solver.multigrid_cycles(), cg.sweeps * 5 / 4 + 2);
  }
}

TEST_F(Plans, TheGridsComeFromPmat) {
  const OwnedMat low_order = finite_volumes(101, [](double, double) { return 1; }).matrix();
  const OwnedMat shifted = finite_volumes(101, [](double x, double) { return 1 + x; }).matrix();
  CountingMatrix shell(shifted, false);
  for (Mat amat : {static_cast<Mat>(shifted), static_cast<Mat>(shell)}) {
    Solver solver(amat, "-ksp_max_it 1000", low_order);
    EXPECT_TRUE(converged(solver.solve(smooth_source(shifted))));
    EXPECT_LE(solver.multigrid_cycles(), 16);
  }
}

TEST_F(Plans, VariantsOfJacobiGetThemToo) {
  const OwnedMat matrix = triangle_matrix(100);
  for (const char *variant : {"-pc_jacobi_abs", "-pc_jacobi_type rowmax"}) {
    Solver solver(matrix, std::string("-pc_type jacobi ") + variant);
    EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
    EXPECT_LE(solver.multigrid_cycles(), 15);
  }
}

TEST_F(Plans, TheViewerSaysWhenTheProgramsPcDoesTheWork) {
  const OwnedMat matrix = triangle_matrix(10);
  Solver solver(matrix, "-pc_type redundant");
  solver.solve(smooth_source(matrix));
  EXPECT_TRUE(contains(solver.view(), "advice: the PC, redundant, is doing the work"));
}

TEST_F(Plans, EachCoarseningAndCycleCanBeChosen) {
  const OwnedMat matrix = grid_problems()[0].matrix({65, 65, 1});
  for (const auto &[option, shown] : {std::pair{"coarsening boxes", "of boxes"},
                                      {"coarsening aggregates", "of aggregates"},
                                      {"coarsening linear", "of every other point"},
                                      {"coarsening smoothed", "of smoothed aggregates"},
                                      {"grid_sweeps 3", "3 + 3 sweeps"},
                                      {"visits 2", "visited twice"}})
    for (const std::string owner : {"-ksp_srj_", "-ksp_type cg -pc_type srj -pc_srj_"}) {
      Solver solver(matrix, text(owner, "coarse always ", owner, option));
      EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
      EXPECT_TRUE(contains(solver.view(), shown));
    }
  Solver once(matrix, "-ksp_srj_coarse always -ksp_srj_visits 1");
  EXPECT_TRUE(converged(once.solve(smooth_source(matrix))));
  EXPECT_FALSE(contains(once.view(), "visited twice"));
}

TEST_F(Plans, ACoarseningThatTheMatrixDoesNotAllowEndsInErrors) {
  const OwnedMat mesh = triangle_matrix(30);
  Solver solver(mesh, "-ksp_srj_coarse always -ksp_srj_coarsening boxes");
  EXPECT_TRUE(contains(error_of([&] { solver.solve(smooth_source(mesh)); }), "needs a stencil on a grid"));
}

}  // namespace
}  // namespace srj::test
