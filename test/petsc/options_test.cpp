// Options and setters, and what the viewer and errors say.
#include <cmath>

#include "support/solver.hpp"
#include "sweep/machine.hpp"

namespace srj::test {
namespace {

class Options : public testing::Test {
 protected:
  std::string view_after_solve(const std::string &options) {
    Solver solver(matrix, options);
    solver.solve(b);
    return solver.view();
  }

  OwnedMat matrix = assemble(256, laplacian(16));
  OwnedVec b = noise_for(matrix);
};

TEST_F(Options, TakePetscsSpellingsAndThoseOfEarlierReleases) {
  for (const auto &[typed, shown] : {std::pair{"kernel GENERIC", "kernel generic;"},
                                     {"coarse None", "coarse none;"},
                                     {"weights 1.5,0.5,", "weights 1.5,0.5;"},
                                     {"weights \"1.5 , 0.5\"", "weights 1.5,0.5;"},
                                     {"weights NONE", "weights none;"},
                                     {"repeats 1e1,2.0", "repeats 10,2;"},
                                     {"repeats 10e-1", "repeats 1;"},
                                     {"repeats 2-5", "repeats 2,3,4;"},
                                     {"levels 3.0", "levels 3;"},
                                     {"levels 0x10", "levels 16;"},
                                     {"smoother Off", "smoother false;"},
                                     {"smoother", "smoother true;"},
                                     {"monitor_sweeps YES", "monitor_sweeps true;"},
                                     {"eigenvalues .1,2,", "eigenvalues 0.1,2;"}})
    EXPECT_TRUE(contains(Solver(matrix, std::string("-ksp_srj_") + typed).view(), shown));
}

TEST_F(Options, SettersCheckTheirArguments) {
  const Solver solver(matrix);
  const auto message = [](auto call) { return error_of([&] { SRJ_CALL(call()); }); };
  EXPECT_TRUE(contains(message([&] { return KSPSRJSetLevels(nullptr, 1); }), "NULL"));
  EXPECT_TRUE(
      contains(message([&] { return KSPSRJSetLevels(reinterpret_cast<KSP>(solver.pc()), 1); }), "must be a KSP"));
  EXPECT_TRUE(contains(message([&] { return KSPSRJSetWeights(solver, 2, nullptr); }), "that many values"));
  EXPECT_TRUE(
      contains(message([&] { return KSPSRJSetCoarse(solver, static_cast<SRJCoarse>(3)); }), "auto, none or always"));
  EXPECT_TRUE(contains(message([&] { return KSPSRJSetEigenvalues(solver, -1, 2); }), "0 < min <= max"));
  EXPECT_TRUE(contains(message([&] { return KSPSRJSetEffectiveN(solver, NAN); }), "from 1 to"));
}

TEST_F(Options, ANegativeOperatorsBoundsCanBeGivenBack) {
  SRJ_CALL(MatScale(matrix, -1));
  Solver finder(matrix, "-pc_type none");
  const Outcome found = finder.solve(b);
  const Interval bounds = finder.bounds();
  EXPECT_LT(bounds.max, bounds.min);
  for (const Interval &given : {bounds, Interval{bounds.max, bounds.min}}) {
    Solver solver(matrix, "-pc_type none");
    SRJ_CALL(KSPSRJSetEigenvalues(solver, given.min, given.max));
    const Outcome outcome = solver.solve(b);
    EXPECT_TRUE(converged(outcome));
    EXPECT_LE(outcome.sweeps, found.sweeps);
    EXPECT_EQ(solver.bounds(), bounds);
  }
}

TEST_F(Options, TheViewerShowsTheBoundsAndTheBandApart) {
  const std::string view = view_after_solve("-ksp_type cg -pc_type srj -pc_srj_sweeps 4 -pc_srj_eigenvalues 0.001,2");
  EXPECT_TRUE(contains(view, "eigenvalue bounds: 0.001, 2 (given by the user)"));
  EXPECT_TRUE(contains(view, "band: 0.255782, 2 (the upper spectrum"));
}

TEST_F(Options, TheViewerSaysWhatOverridesWhat) {
  EXPECT_TRUE(contains(view_after_solve("-ksp_srj_bounds slepc -ksp_srj_effective_n 12"),
                       "-ksp_srj_bounds, overridden by -ksp_srj_effective_n"));
  EXPECT_TRUE(contains(view_after_solve("-ksp_srj_eigenvalues 0.01,2 -ksp_srj_effective_n 12"),
                       "-ksp_srj_effective_n, overridden by -ksp_srj_eigenvalues"));
  EXPECT_TRUE(contains(view_after_solve("-ksp_srj_eigenvalues 0.01,2 -ksp_srj_weights 0.9"),
                       "-ksp_srj_eigenvalues, overridden by -ksp_srj_weights"));
  EXPECT_EQ(view_after_solve("-ksp_srj_effective_n 12").find("ignored"), std::string::npos);
}

TEST_F(Options, TheLimitIsAFailureWithAPrediction) {
  const std::string view = view_after_solve("-ksp_max_it 40 -ksp_srj_eigenvalues 0.017,2");
  const std::string before = "failure: the limit of 40 sweeps was reached, and about ";
  ASSERT_TRUE(contains(view, before));
  const double needed = static_cast<double>(Solver(matrix, "-ksp_srj_eigenvalues 0.017,2").solve(b).sweeps);
  EXPECT_NEAR(std::stod(view.substr(view.find(before) + before.size())) / needed, 1, 0.1);
}

TEST_F(Options, AdviceFitsTheSituation) {
  SRJ_CALL(MatShift(matrix, -3));
  EXPECT_TRUE(contains(view_after_solve(""), "-ksp_type gmres"));
  const std::string under_gmres = view_after_solve("-ksp_type gmres -pc_type srj");
  EXPECT_TRUE(contains(under_gmres, "try another -pc_type"));
  EXPECT_EQ(under_gmres.find("-ksp_type"), std::string::npos);
}

TEST_F(Options, TheInstructionSetCanBeChosenOrIsAnErrorInErrors) {
  for (const KernelSet &kernels : usable_kernels())
    for (const char *coarse : {"-ksp_srj_coarse none", "-ksp_srj_coarse always"}) {
      const GlobalOptions chosen(std::string("-srj_instructions ") + kernels.name);
      Solver solver(matrix, coarse);
      EXPECT_TRUE(converged(solver.solve(b)));
      EXPECT_TRUE(contains(solver.view(), kernels.name));
    }
  const GlobalOptions unknown("-srj_instructions mmx");
  EXPECT_TRUE(contains(error_of([&] { view_after_solve(""); }), "portable on this processor, not 'mmx'"));
}

TEST_F(Options, TheTraceStartsAtTheFailedLineInErrors) {
  const auto keep_file = [](MPI_Comm, int, const char *, const char *file, PetscErrorCode code, PetscErrorType type,
                            const char *, void *kept) {
    if (type == PETSC_ERROR_INITIAL) *static_cast<std::string *>(kept) = file;
    return code;
  };
  std::string file;
  Solver solver(matrix, "-ksp_srj_bounds grid -pc_type sor");
  SRJ_CALL(PetscPushErrorHandler(keep_file, &file));
  EXPECT_NE(KSPSRJSetLevels(solver, -1), success);
  EXPECT_TRUE(contains(file, "petsc/options.cpp"));
  EXPECT_THROW(solver.solve(b), PetscFailure);
  EXPECT_TRUE(contains(file, "spectrum/tracker.cpp"));
  SRJ_CALL(PetscPopErrorHandler());
}

}  // namespace
}  // namespace srj::test
