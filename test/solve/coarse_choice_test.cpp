// When there is a coarse correction, and how it keeps the KSP's contract.
#include <cmath>

#include "support/grid_problems.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

class CoarseChoice : public testing::Test {
 protected:
  std::string view_after_solve(const std::string &options) {
    Solver solver(matrix, options);
    solver.solve(b);
    return solver.view();
  }

  OwnedMat matrix = grid_problems()[0].matrix({150, 140, 1});
  OwnedVec b = smooth_source(matrix);
};

TEST_F(CoarseChoice, AutoTakesItWhereOneGridWouldBeSlow) {
  for (const char *line : {"multigrid level 0: 21000 unknowns", "multigrid level 2: ", "visited twice with weights",
                           "solved directly", "kernel: tuned stencil, float"})
    EXPECT_TRUE(contains(view_after_solve(""), line));
  EXPECT_TRUE(contains(view_after_solve("-ksp_srj_precision double"), "kernel: tuned stencil, double"));
  EXPECT_TRUE(contains(view_after_solve("-ksp_type cg -pc_type srj"), "multigrid level 1: "));
  SRJ_CALL(MatShift(matrix, 2));
  const int coarsenings = event_count("SRJCoarsen");
  EXPECT_TRUE(contains(view_after_solve(""), "one grid because it is predicted to be faster"));
  EXPECT_EQ(event_count("SRJCoarsen"), coarsenings);
}

TEST_F(CoarseChoice, AutoAddsItOnceTheBoundsTurnOutWorse) {
  // Two thin walls, which the diagonal hardly shows, have a slow mode between them.
  const OwnedMat layers = conduction_matrix(
      {{8, 8, 8}},
      [](const Place &at, int axis) { return axis == 0 && std::abs(std::abs(at[0] - 0.5) - 0.25) < 0.01 ? 1e-4 : 1; },
      1);
  // Unknowns in unlike units make an estimate worth its cost.
  const OwnedVec units = vector_of(layers, [](PetscInt row) { return row % 2 == 0 ? 1 : 1.2; });
  SRJ_CALL(MatDiagonalScale(layers, units, units));
  Solver solver(layers, "-ksp_rtol 1e-7");
  const int estimates = event_count("EPSSolve");
  const Outcome outcome = solver.solve(smooth_source(layers));
  EXPECT_TRUE(converged(outcome, 1e-7));
  EXPECT_LT(outcome.sweeps, 2000);
  EXPECT_GT(event_count("EPSSolve"), estimates);
  EXPECT_TRUE(contains(solver.view(), "multigrid level 1: "));
}

TEST_F(CoarseChoice, APrescribedMethodStaysOnOneGridOrIsAnErrorInErrors) {
  for (const auto &[options, reason] : {std::pair{"-ksp_srj_levels 4", "levels prescribes"},
                                        {"-ksp_srj_weights 0.9", "weights prescribes"},
                                        {"-pc_type sor", "the PC is sor"},
                                        {"-ksp_norm_type none", "no convergence test"},
                                        {"-ksp_srj_smoother", "this is a smoother"}}) {
    const std::string brief = std::string("-ksp_max_it 3 ") + options;
    EXPECT_TRUE(contains(view_after_solve(brief), reason));
    EXPECT_TRUE(contains(error_of([&] { view_after_solve(brief + " -ksp_srj_coarse always"); }), reason));
  }
  EXPECT_TRUE(contains(view_after_solve("-ksp_max_it 3 -ksp_srj_effective_n 100"), "the bounds are prescribed"));
  EXPECT_TRUE(contains(view_after_solve("-ksp_max_it 3 -ksp_srj_coarse none"), "-ksp_srj_coarse is none"));
}

TEST_F(CoarseChoice, AnIterationIsASweepAndTheLimitHolds) {
  for (const PetscInt limit : {1, 2, 7, 30}) {
    Solver solver(matrix, "-ksp_srj_coarse always -ksp_max_it " + std::to_string(limit));
    const Outcome outcome = solver.solve(b);
    EXPECT_TRUE(failed(outcome, KSP_DIVERGED_ITS));
    EXPECT_EQ(outcome.sweeps, limit);
  }
}

TEST_F(CoarseChoice, KeepsTheContractOfNormsGuessesTransposesAndGetters) {
  Solver one_grid(matrix, "-ksp_srj_coarse none");
  one_grid.solve(b);
  for (const char *type : {"preconditioned", "natural", "unpreconditioned"}) {
    Solver solver(matrix, std::string("-ksp_norm_type ") + type);
    EXPECT_TRUE(converged(solver.solve(b, noise_for(matrix)), 1e-7));
    EXPECT_NEAR(solver.bounds().max, 2, 0.01);
    EXPECT_NEAR(std::log(solver.bounds().min / one_grid.bounds().min), 0, 1.5);
  }
  const OwnedMat flow = flow_matrix(60, 100);
  const Outcome transposed = Solver(flow, "-ksp_srj_coarse always").solve(smooth_source(flow), nullptr, true);
  EXPECT_TRUE(converged(transposed));
  EXPECT_LT(transposed.sweeps, 250);
}

TEST_F(CoarseChoice, FailsQuicklyWhereThereIsNoAnswer) {
  Solver too_tight(matrix, "-ksp_rtol 1e-30");
  const Outcome stalled = too_tight.solve(b);
  EXPECT_TRUE(failed(stalled, KSP_DIVERGED_BREAKDOWN));
  EXPECT_LT(stalled.residual, 1e-11);
  EXPECT_LT(stalled.sweeps, 400) << "the passes find round-off without the help of one grid";
  EXPECT_EQ(too_tight.method().fault(), Fault::round_off);

  SRJ_CALL(MatShift(matrix, -0.05));
  const Outcome indefinite = Solver(matrix, "-ksp_srj_coarse always").solve(b);
  EXPECT_TRUE(failed(indefinite, KSP_DIVERGED_INDEFINITE_MAT));
  EXPECT_LT(indefinite.sweeps, 1000);
}

TEST_F(CoarseChoice, SolvesCentralDifferencesFarPastTheirLimit) {
  const OwnedMat central = assemble(3600, advection(60, 200, false));
  EXPECT_TRUE(converged(Solver(central, "-ksp_max_it 100000").solve(smooth_source(central))));
}

TEST_F(CoarseChoice, SmoothedAggregatesCarryOverToASimilarMatrixOnly) {
  for (const char *options :
       {"-ksp_srj_coarsening smoothed", "-ksp_type cg -pc_type srj -pc_srj_coarsening smoothed"}) {
    const OwnedMat changing = grid_problems()[0].matrix({150, 140, 1});
    Solver solver(changing, options);
    const Outcome first = solver.solve(b);
    const int coarsenings = event_count("SRJCoarsen");
    SRJ_CALL(MatScale(changing, 1.1));
    const Outcome similar = solver.solve(b);
    EXPECT_TRUE(converged(similar));
    EXPECT_LE(similar.sweeps, first.sweeps * 3 / 2);
    EXPECT_EQ(event_count("SRJCoarsen"), coarsenings);

    // The diagonal hardly moves, but the lowest modes do.
    SRJ_CALL(MatShift(changing, 3e-3));
    EXPECT_TRUE(converged(solver.solve(b)));
    EXPECT_EQ(event_count("SRJCoarsen"), coarsenings + 1);
  }
}

TEST(ExactPc, TakesOneSweepAndNoEstimate) {
  const OwnedMat matrix = assemble(400, advection(20, 1, true));
  const int estimates = event_count("EPSSolve");
  const Outcome outcome = Solver(matrix, "-pc_type redundant").solve(noise_for(matrix));
  EXPECT_TRUE(converged(outcome));
  EXPECT_EQ(outcome.sweeps, 1);
  EXPECT_EQ(event_count("EPSSolve"), estimates);
}

}  // namespace
}  // namespace srj::test
