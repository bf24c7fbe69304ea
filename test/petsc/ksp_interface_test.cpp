// KSPSRJ keeps PETSc's contract.
#include <cmath>

#include "support/solver.hpp"

namespace srj::test {
namespace {

class KspInterface : public testing::Test {
 protected:
  OwnedMat matrix = assemble(256, laplacian(16));
  OwnedVec b = noise_for(matrix);
};

using Log = std::vector<std::pair<PetscInt, double>>;

void record_monitor(KSP ksp, Log &log) {
  const auto record = [](KSP, PetscInt its, PetscReal norm, void *context) {
    static_cast<Log *>(context)->emplace_back(its, norm);
    return success;
  };
  SRJ_CALL(KSPMonitorSet(ksp, record, &log, nullptr));
}

TEST_F(KspInterface, ReportsTheNormItWasAskedFor) {
  for (const auto &[type, scale] : {std::pair{"unpreconditioned", 1.0}, {"preconditioned", 0.25}, {"natural", 0.5}}) {
    Solver solver(matrix, std::string("-ksp_norm_type ") + type);
    const Outcome outcome = solver.solve(b);
    PetscReal reported = 0;
    SRJ_CALL(KSPGetResidualNorm(solver, &reported));
    EXPECT_TRUE(converged(outcome));
    EXPECT_NEAR(reported / (scale * outcome.residual * norm(b)), 1, 1e-6);
  }
}

TEST_F(KspInterface, MonitorsSeeTheHistoryAndChangeNothing) {
  const Outcome plain = Solver(matrix, "-ksp_srj_levels 3 -ksp_srj_effective_n 12").solve(b);
  Solver solver(matrix, "-ksp_srj_levels 3 -ksp_srj_effective_n 12");
  Log log;
  record_monitor(solver, log);
  SRJ_CALL(KSPSetResidualHistory(solver, nullptr, PETSC_DECIDE, PETSC_TRUE));
  EXPECT_EQ(distance(solver.solve(b).x, plain.x), 0);
  const PetscReal *history = nullptr;
  PetscInt length = 0, cycle = 0;
  SRJ_CALL(KSPGetResidualHistory(solver, &history, &length));
  SRJ_CALL(KSPSRJGetSchedule(solver, &cycle, nullptr, nullptr));
  ASSERT_EQ(static_cast<std::size_t>(length), log.size());
  EXPECT_EQ(log.back().first, plain.sweeps);
  for (PetscInt i = 0; i < length; i++) EXPECT_EQ(log[i], std::pair(i * cycle, history[i]));
}

TEST_F(KspInterface, CanMonitorEverySweep) {
  for (const char *extra : {"", " -ksp_norm_type none -ksp_max_it 9"}) {
    Solver solver(matrix, std::string("-ksp_srj_monitor_sweeps") + extra);
    Log log;
    record_monitor(solver, log);
    const Outcome outcome = solver.solve(b), plain = Solver(matrix, extra).solve(b);
    EXPECT_LT(distance(outcome.x, plain.x), 1e-12);
    ASSERT_EQ(log.size(), static_cast<std::size_t>(outcome.sweeps) + 1);
    for (std::size_t i = 0; i < log.size(); i++) EXPECT_EQ(log[i].first, static_cast<PetscInt>(i));
  }
}

TEST_F(KspInterface, StartsFromAGuess) {
  Solver solver(matrix);
  const Outcome rough = Solver(matrix, "-ksp_rtol 1e-5").solve(b), cold = solver.solve(b),
                warm = solver.solve(b, rough.x);
  EXPECT_TRUE(converged(warm));
  EXPECT_LT(warm.sweeps, cold.sweeps / 2);
  EXPECT_EQ(solver.solve(b, warm.x).sweeps, 0);
}

TEST_F(KspInterface, SolvesTransposedSystems) {
  const OwnedMat flow = assemble(256, advection(16, 0.5, true));
  for (const char *options : {"", "-pc_type bjacobi"}) {
    Solver solver(flow, options);
    EXPECT_TRUE(converged(solver.solve(b, nullptr, true)));
    EXPECT_TRUE(converged(solver.solve(b)));
  }
}

TEST_F(KspInterface, FitsItsLastCycleToMaxIt) {
  for (const char *scheme : {"", "-ksp_srj_levels 4", "-ksp_srj_weights 30,0.9 -ksp_srj_repeats 1,20"})
    for (const PetscInt limit : {0, 1, 17, 50}) {
      const Outcome outcome = Solver(matrix, std::string(scheme) + " -ksp_max_it " + std::to_string(limit)).solve(b);
      EXPECT_TRUE(failed(outcome, KSP_DIVERGED_ITS));
      EXPECT_EQ(outcome.sweeps, limit);
      EXPECT_LE(outcome.residual, 1);
    }
}

TEST_F(KspInterface, WithNoNormDoesExactlyTheWorkAskedFor) {
  for (const int sweeps : {0, 1, 2, 5}) {
    CountingMatrix counting(matrix);
    Solver solver(counting, "-ksp_norm_type none -ksp_srj_eigenvalues 0.1,2 -ksp_max_it " + std::to_string(sweeps));
    const Outcome outcome = solver.solve(b);
    EXPECT_EQ(outcome.reason, KSP_CONVERGED_ITS);
    EXPECT_EQ(outcome.sweeps, sweeps);
    EXPECT_EQ(counting.products - 1, std::max(sweeps - 1, 0));  // the test's own residual is the other one
  }
}

TEST_F(KspInterface, RunsTheUsersWeightsAsGiven) {
  const Outcome outcome = Solver(matrix, "-ksp_srj_weights 0.8").solve(b);
  const Outcome jacobi = Solver(matrix, "-ksp_type richardson -pc_type jacobi -ksp_richardson_scale 0.8").solve(b);
  EXPECT_EQ(outcome.sweeps, jacobi.sweeps);
  EXPECT_LT(distance(outcome.x, jacobi.x), 1e-12);

  Solver solver(matrix, "-ksp_srj_weights 0.6,3,0.7");
  EXPECT_TRUE(converged(solver.solve(b)));
  PetscInt count = 0;
  const PetscReal *weights = nullptr;
  SRJ_CALL(KSPSRJGetSchedule(solver, &count, &weights, nullptr));
  EXPECT_EQ(std::vector<double>(weights, weights + count), (std::vector{0.6, 3.0, 0.7}));
}

TEST_F(KspInterface, FollowsEveryChangeOfOperator) {
  Solver solver(matrix);
  EXPECT_TRUE(converged(solver.solve(b)));
  const double first_min = solver.bounds().min;
  SRJ_CALL(MatShift(matrix, 4));
  EXPECT_TRUE(converged(solver.solve(b)));
  EXPECT_GT(solver.bounds().min, 10 * first_min);

  SRJ_CALL(KSPSetReusePreconditioner(solver, PETSC_TRUE));
  SRJ_CALL(MatScale(matrix, 10));
  EXPECT_TRUE(converged(solver.solve(b)));
  EXPECT_NEAR(solver.bounds().max, 15, 0.5);

  const OwnedMat smaller = assemble(30, tridiagonal(30, -1, 2, -1));
  SRJ_CALL(KSPReset(solver));
  SRJ_CALL(KSPSetOperators(solver, smaller, smaller));
  EXPECT_TRUE(converged(solver.solve(noise_for(smaller))));
}

TEST_F(KspInterface, MeansJacobiUnlessAnotherPcIsChosen) {
  EXPECT_EQ(type_of(Solver(matrix).pc()), PCJACOBI);
  EXPECT_EQ(type_of(Solver(matrix, "-pc_type bjacobi").pc()), PCBJACOBI);
  Solver solver(matrix);
  SRJ_CALL(PCSetType(solver.pc(), PCBJACOBI));
  EXPECT_TRUE(converged(solver.solve(b)));
  EXPECT_EQ(type_of(solver.pc()), PCBJACOBI);
  const CountingMatrix bare(matrix, false);
  EXPECT_TRUE(converged(Solver(bare).solve(b)));
}

TEST_F(KspInterface, HonoursItsPrefixAndItsSetters) {
  const GlobalOptions options("-inner_ksp_srj_levels 5 -ksp_srj_levels 7");
  Solver solver(matrix);
  SRJ_CALL(PetscObjectSetOptions(as_object<KSP>(solver), nullptr));
  SRJ_CALL(KSPSetOptionsPrefix(solver, "inner_"));
  SRJ_CALL(KSPSRJSetRounding(solver, SRJ_ROUNDING_FLOOR));
  SRJ_CALL(KSPSRJSetEffectiveN(solver, 13));
  SRJ_CALL(KSPSRJSetKernel(solver, SRJ_KERNEL_GENERIC));
  SRJ_CALL(KSPSRJSetPrecision(solver, SRJ_PRECISION_DOUBLE));
  SRJ_CALL(KSPSetFromOptions(solver));
  EXPECT_TRUE(contains(solver.view(), "effective N: 13\n"));
  EXPECT_TRUE(converged(solver.solve(b)));
  for (const char *line : {"scheme: P = 5 levels", "rounding floor", "precision double", "given by the user",
                           "predicted sweeps", "generic kernel was asked for"})
    EXPECT_TRUE(contains(solver.view(), line));

  SRJ_CALL(KSPSetType(solver, KSPCG));
  EXPECT_EQ(KSPSRJSetLevels(solver, 99), success);
  EXPECT_TRUE(contains(error_of([&] { solver.bounds(); }), "type srj"));
}

TEST_F(KspInterface, NamesTheOptionAndItsRangeInErrors) {
  const std::vector<std::array<std::string, 3>> cases{{"eigenvalues", "2,1", "0 < min <= max"},
                                                      {"eigenvalues", "0,2", "0 < min <= max"},
                                                      {"eigenvalues", "a,b", "0 < min <= max"},
                                                      {"eigenvalues", "nan,2", "0 < min <= max"},
                                                      {"eigenvalues", "1", "two numbers"},
                                                      {"eigenvalues", "1e-13,2", "1e12"},
                                                      {"levels", "1000", "0 to 32"},
                                                      {"levels", "2.5", "0 to 32"},
                                                      {"levels", "", "0 to 32"},
                                                      {"effective_n", "0", "from 1 to"},
                                                      {"weights", "1,-2", "above 0"},
                                                      {"repeats", "1,2 -ksp_srj_weights 1", "same length"},
                                                      {"repeats", "0 -ksp_srj_weights 1", "at least 1"},
                                                      {"levels", "2 -ksp_srj_weights 1", "must be 0"},
                                                      {"levels", "4 -ksp_srj_eigenvalues 2e-12,2", "1e7"},
                                                      {"rounding", "up", "equalize or floor"},
                                                      {"bounds", "guess", "auto, grid or slepc"},
                                                      {"kernel", "x", "auto or generic"},
                                                      {"precision", "half", "auto or double"},
                                                      {"smoother", "maybe", "true"}};
  for (const auto &bad : cases) {
    const std::string name = "-ksp_srj_" + bad[0],
                      message = error_of([&] { Solver(matrix, name + " " + bad[1]).solve(b); });
    EXPECT_TRUE(contains(message, name));
    EXPECT_TRUE(contains(message, bad[2]));
  }
  EXPECT_TRUE(contains(error_of([&] { SRJ_CALL(KSPSRJSetLevels(Solver(matrix), -1)); }), "0 to 32"));
  EXPECT_TRUE(contains(error_of([&] { Solver(matrix, "-ksp_pc_side right -ksp_norm_type natural").solve(b); }),
                       "does not support"));
}

}  // namespace
}  // namespace srj::test
