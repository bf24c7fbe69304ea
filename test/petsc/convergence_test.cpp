// The KSP's convergence test has the last word, and singular systems get the right one.
#include <cmath>

#include "support/solver.hpp"

namespace srj::test {
namespace {

TEST(Convergence, RoundOffIsNoFailureWhileTheTestMayAccept) {
  const OwnedMat regular = assemble(144, laplacian(12)), singular = assemble(144, laplacian(12, true));
  for (Mat matrix : std::array<Mat, 2>{regular, singular})
    for (const std::string scheme : {"", " -ksp_srj_levels 3", " -ksp_srj_weights 0.9", " -pc_type sor"}) {
      const OwnedVec b = product(matrix, noise_for(matrix));
      const Outcome to_limit = Solver(matrix, "-ksp_rtol 0 -ksp_max_it 5000 -ksp_converged_maxits" + scheme).solve(b);
      EXPECT_TRUE(converged(to_limit, 1e-13)) << scheme;
      EXPECT_EQ(to_limit.sweeps, 5000);
      EXPECT_TRUE(converged(Solver(matrix, "-ksp_check_norm_iteration 5000" + scheme).solve(b), 1e-13)) << scheme;
      EXPECT_TRUE(failed(Solver(matrix, "-ksp_rtol 0 -ksp_max_it 5000" + scheme).solve(b), KSP_DIVERGED_ITS)) << scheme;

      Solver solver(matrix, scheme);
      const auto at_least = [](KSP, PetscInt sweeps, PetscReal, KSPConvergedReason *reason, void *) {
        *reason = sweeps >= 4000 ? KSP_CONVERGED_ITS : KSP_CONVERGED_ITERATING;
        return success;
      };
      SRJ_CALL(KSPSetConvergenceTest(solver, at_least, nullptr, nullptr));
      EXPECT_TRUE(converged(solver.solve(b), 1e-13)) << scheme;
    }
}

TEST(Convergence, AConsistentSystemIsNeverCalledInconsistent) {
  const OwnedMat matrix = assemble(576, laplacian(24, true));
  const OwnedVec b = product(matrix, noise_for(matrix, 1)), guess = noise_for(matrix, 2);
  Solver too_tight(matrix, "-ksp_rtol 1e-30");
  EXPECT_TRUE(failed(too_tight.solve(b), KSP_DIVERGED_BREAKDOWN));
  EXPECT_EQ(too_tight.method().fault(), Fault::round_off);

  attach_constant_null_space(matrix);
  SRJ_CALL(VecScale(b, 1e-12));
  const Outcome outcome =
      Solver(matrix, "-ksp_norm_type preconditioned -ksp_converged_use_initial_residual_norm").solve(b, guess);
  EXPECT_TRUE(converged(outcome, 1e-7 * norm(product(matrix, guess)) / norm(b)));
}

TEST(Convergence, AnInconsistencyOfOnePercentPassesWithANullSpace) {
  const OwnedMat matrix = assemble(576, laplacian(24, true));
  attach_constant_null_space(matrix);
  for (const double share : {0.005, 0.02, 1e9}) {
    const OwnedVec b = product(matrix, noise_for(matrix));
    SRJ_CALL(VecShift(b, share * norm(b) / 24));
    const Outcome outcome = Solver(matrix, "-ksp_norm_type preconditioned").solve(b);
    EXPECT_TRUE(share < 0.01 ? converged(outcome, 0.01) : failed(outcome, KSP_DIVERGED_BREAKDOWN)) << share;
  }
}

TEST(Convergence, AnInconsistentSystemIsCalledSoBeforeTheLimit) {
  for (const int n : {30, 110})
    for (const double contrast : {1.0, 30.0})
      for (const bool has_null_space : {false, true})
        for (const double shift : {1e-4, 1.0}) {
          const OwnedMat matrix =
              conduction_matrix({{n, n, 1}}, [&](const Place &at, int) { return std::pow(contrast, at[0] * at[1]); });
          if (has_null_space) attach_constant_null_space(matrix);
          const OwnedVec b = product(matrix, noise_for(matrix));
          SRJ_CALL(VecShift(b, shift));
          for (const std::string coarse : {"none", "auto"}) {
            Solver solver(matrix, "-ksp_max_it 10000 -ksp_srj_coarse " + coarse);
            SCOPED_TRACE(testing::Message()
                         << n << ' ' << contrast << ' ' << has_null_space << ' ' << shift << ' ' << coarse);
            EXPECT_TRUE(failed(solver.solve(b), KSP_DIVERGED_BREAKDOWN));
            EXPECT_EQ(solver.method().fault(), Fault::inconsistent);
          }
        }
}

TEST(Convergence, ASingularCoarseGridTakesFewSweeps) {
  const OwnedMat matrix = conduction_matrix({{33, 33, 1}}, [](const Place &at, int) { return 1 + at[0]; });
  attach_constant_null_space(matrix);
  const OwnedVec b = product(matrix, noise_for(matrix));
  for (const std::string type : {"gamg", "mg -pc_mg_levels 3 -pc_mg_galerkin"}) {
    const GlobalOptions levels("-mg_coarse_ksp_type srj");
    Solver solver(matrix, "-ksp_type fcg -pc_type " + type);
    DM grid = nullptr;
    SRJ_CALL(MatGetDM(matrix, &grid));
    SRJ_CALL(PCSetDM(solver.pc(), grid));
    EXPECT_TRUE(converged(solver.solve(b))) << type;
    const int estimates = event_count("EPSSolve");
    EXPECT_TRUE(converged(solver.solve(b))) << type;
    EXPECT_EQ(event_count("EPSSolve"), estimates) << type;
    KSP coarse = nullptr;
    PetscInt sweeps = 0;
    SRJ_CALL(PCMGGetCoarseSolve(solver.pc(), &coarse));
    SRJ_CALL(KSPSRJGetSchedule(coarse, &sweeps, nullptr, nullptr));
    EXPECT_LT(sweeps, 200) << type;
  }
}

}  // namespace
}  // namespace srj::test
