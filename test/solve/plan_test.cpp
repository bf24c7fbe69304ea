// The steps up from one grid, and what the coarse grids are built from.
#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/solver.hpp"
#include "support/text.hpp"

namespace srj::test {
namespace {

Verdict verdict_for(Remedy remedy, const Solver &solver) {
  for (const Verdict &verdict : solver.system().plan().verdicts)
    if (verdict.remedy == remedy) return verdict;
  return {};
}

TEST(Verdicts, TakeTheCheapestRemedyThatIsLeft) {
  const auto remedy = [](Finding finding, const Choices &choices) { return judge(finding, choices).remedy; };
  EXPECT_EQ(remedy(Finding::stalled, {true, true, true, true}), Remedy::new_levels);
  EXPECT_EQ(remedy(Finding::stalled, {false, true, true, true}), Remedy::smoothed_aggregates);
  EXPECT_EQ(remedy(Finding::stalled, {false, false, true, true}), Remedy::double_precision);
  EXPECT_EQ(remedy(Finding::stalled, {false, false, false, true}), Remedy::fine_level_alone);
  EXPECT_EQ(remedy(Finding::many_cycles, {false, false, true, true}), Remedy::none);
  EXPECT_EQ(remedy(Finding::unsound, {true, true, true, true}), Remedy::double_precision);
  EXPECT_EQ(remedy(Finding::unsound, {true, true, false, true}), Remedy::smoothed_aggregates);
  EXPECT_EQ(remedy(Finding::breakdown, {true, true, false, true}), Remedy::none);
}

TEST(Plans, CoarseGridsAreTakenIfOnlyTheyFitTheLimit) {
  const OwnedMat matrix = diffusion_matrix(3, 25, 1);
  Solver unlimited(matrix), limited(matrix, "-ksp_max_it 100");
  EXPECT_GT(unlimited.solve(smooth_source(matrix)).sweeps, 100);
  EXPECT_TRUE(converged(limited.solve(smooth_source(matrix))));
  EXPECT_TRUE(verdict_for(Remedy::multigrid, limited).limit);
}

TEST(Plans, ManyShortSolvesAddUpToACaseForCoarseGrids) {
  const OwnedMat matrix = diffusion_matrix(2, 13, 1.5);
  const OwnedVec b = smooth_source(matrix);
  Solver solver(matrix);
  solver.solve(b);
  EXPECT_FALSE(verdict_for(Remedy::multigrid, solver));
  for (int solve = 0; solve < 30; solve++) EXPECT_TRUE(converged(solver.solve(b)));
  EXPECT_TRUE(verdict_for(Remedy::multigrid, solver).counts_earlier_solves);
}

TEST(Plans, SmallDiffusionTakesCoarseGridsInPlaceOfAnEstimate) {
  const OwnedMat matrix = diffusion_matrix(2, 33, 100);
  const int estimates = event_count("EPSSolve");
  Solver solver(matrix);
  EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
  EXPECT_LE(solver.multigrid_cycles(), 7);
  EXPECT_EQ(event_count("EPSSolve"), estimates);
}

TEST(Plans, SlowCheapGridsGiveWayToStrongOnesForGood) {
  const OwnedMat matrix = rotated_diffusion(160, 25, 1e-5).matrix();
  const OwnedVec b = smooth_source(matrix);
  Solver cheap(matrix, "-ksp_srj_coarsening aggregates"), solver(matrix);
  EXPECT_TRUE(converged(cheap.solve(b)));
  for (int solve = 0; solve < 5; solve++) EXPECT_TRUE(converged(solver.solve(b)));
  EXPECT_TRUE(verdict_for(Remedy::smoothed_aggregates, solver));
  EXPECT_LT(solver.multigrid_cycles(), cheap.multigrid_cycles());
}

TEST(Plans, CoarseLevelsThatMakeNoProgressAreSkipped) {
  const OwnedMat matrix = assemble(3600, advection(60, 1000, false));
  Solver solver(matrix, "-ksp_srj_coarse always -ksp_srj_coarsening aggregates -ksp_srj_visits 1 -ksp_max_it 100000");
  EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
  EXPECT_EQ(solver.system().multigrid().levels_in_use(), 1U);
}

// Which beams are just too slender for float depends on the round-off.
TEST(Plans, DoubleTakesOverWhenTheTrueResidualDoesNotFollow) {
  int drifted = 0;
  for (int length = 150; length < 400; length += 10) {
    const OwnedMat matrix = plane_strain(length, 3, 1.5).matrix();
    Solver solver(matrix, "-ksp_srj_coarse always -ksp_rtol 1e-4");
    EXPECT_TRUE(converged(solver.solve(smooth_source(matrix)), 1e-4));
    drifted += verdict_for(Remedy::double_precision, solver).finding == Finding::drifted ? 1 : 0;
  }
  EXPECT_GT(drifted, 0);
}

TEST(Plans, TheKspNeedsNoMoreCyclesThanCgAroundThePc) {
  for (const Discretization &system : {plane_strain(200, 6, 1.5), floating_plate(60, 8)}) {
    const OwnedMat matrix = system.matrix();
    const OwnedVec b = product(matrix, smooth_source(matrix));
    Solver solver(matrix, "-ksp_srj_coarse always -ksp_srj_coarsening smoothed");
    const Outcome cg =
        Solver(matrix, "-ksp_type cg -pc_type srj -pc_srj_coarse always -pc_srj_coarsening smoothed").solve(b);
    EXPECT_TRUE(converged(solver.solve(b)));
    EXPECT_TRUE(converged(cg));
    EXPECT_LE(solver.multigrid_cycles(), cg.sweeps * 5 / 4 + 2);
  }
}

TEST(Plans, TheGridsComeFromPmat) {
  const OwnedMat low_order = finite_volumes(101, [](double, double) { return 1; }).matrix();
  const OwnedMat shifted = finite_volumes(101, [](double x, double) { return 1 + x; }).matrix();
  CountingMatrix shell(shifted, false);
  for (Mat amat : {static_cast<Mat>(shifted), static_cast<Mat>(shell)}) {
    Solver solver(amat, "-ksp_max_it 1000", low_order);
    EXPECT_TRUE(converged(solver.solve(smooth_source(shifted))));
    EXPECT_LE(solver.multigrid_cycles(), 16);
  }
}

TEST(Plans, VariantsOfJacobiGetThemToo) {
  const OwnedMat matrix = triangle_matrix(100);
  for (const char *variant : {"-pc_jacobi_abs", "-pc_jacobi_type rowmax"}) {
    Solver solver(matrix, std::string("-pc_type jacobi ") + variant);
    EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
    EXPECT_LE(solver.multigrid_cycles(), 15);
  }
}

TEST(Plans, TheViewerSaysWhenTheProgramsPcDoesTheWork) {
  const OwnedMat matrix = triangle_matrix(10);
  Solver solver(matrix, "-pc_type redundant");
  solver.solve(smooth_source(matrix));
  EXPECT_TRUE(contains(solver.view(), "advice: the PC, redundant, is doing the work"));
}

// Calls check(solved), where solved(options) gives the multigrid that those options lead to, for the KSP and the PC.
template <class Check>
void for_both_owners(Mat matrix, Check check) {
  for (const std::string owner : {"-ksp_srj_", "-ksp_type cg -pc_type srj -pc_srj_"}) {
    std::optional<Solver> solver;
    check([&](const std::string &option, const std::string &other = "") -> const Multigrid & {
      solver.emplace(matrix, text(owner, "coarse always ", owner, option,
                                  other.empty() ? "" : text(" ", owner.substr(owner.rfind('-')), other)));
      EXPECT_TRUE(converged(solver->solve(smooth_source(matrix)))) << option;
      return solver->system().multigrid();
    });
  }
}

TEST(Plans, EachCoarseningAndCycleCanBeChosen) {
  for_both_owners(grid_problems()[0].matrix({65, 65, 1}), [](auto solved) {
    for (std::size_t choice = 1; choice < coarsening_names.size(); choice++)
      EXPECT_EQ(solved(text("coarsening ", coarsening_names[choice])).hierarchy().coarsening(),
                CoarseningChoice(choice));
    EXPECT_EQ(solved("grid_sweeps 3").cycle().sweeps(), 6);
    EXPECT_EQ(solved("visits 1").cycle().schedule()[1].weights.size(), 1U);
    EXPECT_TRUE(solved("kernel generic").cycle().form().on_mats);
  });
  // Every other point of a chain leaves too many for two visits to be chosen.
  for_both_owners(assemble(1000, tridiagonal(1000, -1, 2.0001, -1)), [](auto solved) {
    EXPECT_EQ(solved("coarsening linear").cycle().schedule()[1].weights.size(), 1U);
    EXPECT_EQ(solved("coarsening linear", "visits 2").cycle().schedule()[1].weights.size(), 2U);
  });
}

TEST(Plans, TheLimitsOfTheLevelsCanBeChosen) {
  for_both_owners(triangle_matrix(70), [](auto solved) {
    const auto next_unknowns = [&](const char *option) { return solved(option).hierarchy().levels()[1].unknowns; };
    EXPECT_GT(next_unknowns("threshold 0.9"), 1.2 * next_unknowns("threshold 0.05"));
    EXPECT_EQ(solved("coarse_eq_limit 1000").levels_in_use(), 2U);
    EXPECT_LE(solved("coarse_eq_limit 5").hierarchy().levels().back().unknowns, 5);
    EXPECT_EQ(solved("process_eq_limit 0").hierarchy().levels()[1].ranks, 1);
    EXPECT_EQ(solved("process_eq_limit 10").hierarchy().levels()[1].ranks, size_of(PETSC_COMM_WORLD));
  });
}

TEST(Plans, TheCycleOnMatsServesEveryKindOfFineLevel) {
  for (const OwnedMat &matrix :
       {grid_problems()[6].matrix({40, 35, 1}), flow_matrix(40, 100), ghost_row_matrix(40, {1, 2, -0.3}),
        element_matrix(2, 24, 2), contact(20, 1e3).matrix(Shares::with_empty_ranks)})
    for (const bool transposed : {false, true}) {
      const OwnedVec b = smooth_source(matrix);
      Solver generic(matrix, "-ksp_srj_coarse always -ksp_srj_precision double -ksp_srj_kernel generic"),
          tuned(matrix, "-ksp_srj_coarse always -ksp_srj_precision double");
      EXPECT_TRUE(converged(generic.solve(b, nullptr, transposed)));
      EXPECT_TRUE(converged(tuned.solve(b, nullptr, transposed)));
      EXPECT_NEAR(generic.multigrid_cycles(), tuned.multigrid_cycles(), 1);
      EXPECT_LT(generic.multigrid_cycles(), 100);
    }
}

TEST(Plans, ACoarseningThatTheMatrixDoesNotAllowEndsInErrors) {
  const OwnedMat mesh = triangle_matrix(30);
  Solver solver(mesh, "-ksp_srj_coarse always -ksp_srj_coarsening boxes");
  EXPECT_TRUE(contains(error_of([&] { solver.solve(smooth_source(mesh)); }), "needs a stencil on a grid"));
}

}  // namespace
}  // namespace srj::test
