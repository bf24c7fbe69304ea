#include "solve/plain_krylov.hpp"

#include <cmath>

#include "support/exceptions.hpp"

namespace srj {
namespace {

// A rate over fewer steps is too noisy to act on.
constexpr std::size_t judged_steps = 8;
// GMRES gives a steady rate and the Ritz values. After this many steps, BiCGStab's vector work is less.
constexpr PetscInt gmres_steps = 10;

class PlainKrylov {
 public:
  PlainKrylov(const PlainProblem &problem, const std::function<bool(const PlainSteps &)> &goes_on)
      : problem_(problem), goes_on_(goes_on) {}

  PlainSteps run(Vec b, Vec x) {
    if (problem_.starts_with_sweep) problem_.precondition(b, x);
    if (run_as(problem_.is_symmetric ? KSPCG : KSPGMRES, b, x) == KSP_DIVERGED_ITS) run_as(KSPBCGS, b, x);
    return steps_;
  }

 private:
  KSPConvergedReason run_as(const std::string &type, Vec b, Vec x) {
    Handle<KSP, KSPDestroy> ksp;
    PC pc = nullptr;
    const bool goes_further = type == KSPBCGS;
    products_in_iteration_ = goes_further ? 2 : 1;
    SRJ_CALL(KSPCreate(comm_of(x), ksp.receive()));
    // The options of the user's solver, such as its viewers, are not for this one.
    SRJ_CALL(KSPSetOptionsPrefix(ksp, "srj_plain_"));
    SRJ_CALL(KSPSetType(ksp, type.c_str()));
    SRJ_CALL(KSPSetOperators(ksp, problem_.matrix, problem_.matrix));
    SRJ_CALL(KSPGetPC(ksp, &pc));
    SRJ_CALL(PCSetType(pc, PCSHELL));
    SRJ_CALL(PCShellSetContext(pc, this));
    SRJ_CALL(PCShellSetApply(pc, apply));
    SRJ_CALL(KSPSetNormType(ksp, problem_.measures_residual ? KSP_NORM_UNPRECONDITIONED : KSP_NORM_PRECONDITIONED));
    SRJ_CALL(KSPSetTolerances(ksp, 0, 0, PETSC_DEFAULT,
                              type == KSPGMRES ? gmres_steps
                              : goes_further   ? PETSC_MAX_INT
                                               : most_cg_steps));
    SRJ_CALL(KSPSetConvergenceTest(ksp, test, this, nullptr));
    SRJ_CALL(KSPSetInitialGuessNonzero(ksp, goes_further || problem_.starts_with_sweep ? PETSC_TRUE : PETSC_FALSE));
    SRJ_CALL(KSPSetComputeEigenvalues(ksp, goes_further ? PETSC_FALSE : PETSC_TRUE));
    SRJ_CALL(KSPSolve(ksp, b, x));
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    SRJ_CALL(KSPGetConvergedReason(ksp, &reason));
    if (reason < 0 && (reason != KSP_DIVERGED_ITS || type != KSPGMRES))
      return steps_.predicted = HUGE_VAL, KSP_DIVERGED_BREAKDOWN;
    if (!goes_further) find_ritz_values(ksp);
    return reason;
  }

  void find_ritz_values(KSP ksp) {
    PetscInt count = 0;
    SRJ_CALL(KSPGetIterationNumber(ksp, &count));
    if (count == 0) return;
    std::vector<PetscReal> real(count + 1), imaginary(count + 1);
    SRJ_CALL(KSPComputeEigenvalues(ksp, count + 1, real.data(), imaginary.data(), &count));
    for (PetscInt k = 0; k < count; k++) steps_.ritz_values.emplace_back(real[k], imaginary[k]);
  }

  static PetscErrorCode apply(PC pc, Vec from, Vec to) {
    PlainKrylov *self = nullptr;
    PetscCall(PCShellGetContext(pc, &self));
    return guarded(comm_of(pc), [&] { self->problem_.precondition(from, to); });
  }

  static PetscErrorCode test(KSP ksp, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason, void *self) {
    return guarded(comm_of(ksp), [&] { *reason = static_cast<PlainKrylov *>(self)->judge(iteration, norm); });
  }

  // At the rate of the second half of the steps so far.
  KSPConvergedReason judge(PetscInt iteration, double norm) {
    if (!std::isfinite(norm)) return KSP_DIVERGED_NANORINF;
    if (iteration > 0 || norms_.empty()) norms_.insert(norms_.end(), iteration > 0 ? products_in_iteration_ : 1, norm);
    const std::size_t done = norms_.size() - 1, half = done / 2;
    const double target = problem_.reduction * norms_.front();
    steps_.predicted = steps_.done = static_cast<double>(done);
    if (norm <= target) return KSP_CONVERGED_RTOL;
    if (done < judged_steps) return KSP_CONVERGED_ITERATING;
    // The norms of CG and BiCGStab go up and down.
    const auto least_around = [&](std::size_t step) {
      return *std::min_element(&norms_[step - step / 4], &norms_[step] + 1);
    };
    const double gain = std::log(least_around(done) / least_around(half));
    steps_.predicted +=
        gain < 0 ? static_cast<double>(done - half) * std::max(0.0, std::log(target / least_around(done)) / gain)
                 : HUGE_VAL;
    // Jacobi removes the rough part of a residual first, and then slows down. A power of the steps models that.
    const auto digits = [&](double value) { return std::log(norms_.front() / value); };
    if (const double power = std::log2(digits(least_around(done)) / digits(least_around(half)));
        !problem_.has_factors && digits(least_around(half)) > 0 && power > 0)
      steps_.predicted =
          std::max(steps_.predicted, steps_.done * std::pow(digits(target) / digits(least_around(done)), 1 / power));
    return goes_on_(steps_) ? KSP_CONVERGED_ITERATING : KSP_CONVERGED_ITS;
  }

  // It sizes PETSc's arrays for the Ritz values.
  static constexpr PetscInt most_cg_steps = 1000;

  const PlainProblem &problem_;
  const std::function<bool(const PlainSteps &)> &goes_on_;
  PlainSteps steps_;
  std::vector<double> norms_;  // after each step
  std::size_t products_in_iteration_ = 1;
};

}  // namespace

PlainSteps take_plain_steps(const PlainProblem &problem, Vec b, Vec x,
                            const std::function<bool(const PlainSteps &)> &goes_on) {
  return PlainKrylov(problem, goes_on).run(b, x);
}

}  // namespace srj
