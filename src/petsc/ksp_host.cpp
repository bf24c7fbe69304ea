#include "petsc/ksp_host.hpp"

#include "petsc/operator_version.hpp"

namespace srj {

namespace {

// An M-cycle can have any length, so the sweeps need a limit of their own. This is PETSc's default -ksp_max_it.
constexpr SweepCount least_sweep_limit = 10000;
// Each iteration adds the PC's longest default application to it.
constexpr SweepCount sweeps_for_an_iteration = 128;

}  // namespace

bool has_convergence_test(KSP ksp) {
  return ksp->converged != KSPConvergedSkip &&
         (ksp->normtype != KSP_NORM_NONE || ksp->converged != KSPConvergedDefault);
}

Mat KspHost::matrix() const {
  Mat matrix = nullptr;
  SRJ_CALL(PCGetOperators(ksp_->pc, &matrix, nullptr));
  return matrix;
}

Task KspHost::task(KernelChoice kernel) const {
  const bool has_test =
      has_convergence_test(ksp_) && (purpose_ != Purpose::smoother || ksp_->normtype != KSP_NORM_NONE);
  const SweepCount limit = std::min<SweepCount>(ksp_->max_it, std::numeric_limits<int>::max());
  double Norms::*const norm = ksp_->normtype == KSP_NORM_NONE && !has_test  ? nullptr
                              : ksp_->normtype == KSP_NORM_UNPRECONDITIONED ? &Norms::residual
                              : ksp_->normtype == KSP_NORM_NATURAL          ? &Norms::natural
                                                                            : &Norms::preconditioned;
  return {{matrix(), pc(), ksp_->transpose_solve == PETSC_TRUE,
           kernel != KernelChoice::generic && is_on_host(ksp_->vec_sol)},
          ksp_->vec_rhs,
          ksp_->vec_sol,
          ksp_->guess_zero == PETSC_TRUE,
          purpose_,
          borrowed_ ? least_sweep_limit + sweeps_for_an_iteration * limit : ksp_->max_it,
          borrowed_ ? std::optional(limit) : std::nullopt,
          ksp_->rtol,
          norm,
          has_test,
          has_default_test()};
}

Operands KspHost::operands() const {
  Mat source = nullptr;
  SRJ_CALL(PCGetOperators(ksp_->pc, nullptr, &source));
  return operands_of(matrix(), has_entries(source) ? source : matrix(), pc(), ksp_->dm, ksp_->vec_sol,
                     borrowed_ ? borrowed_->rigid_modes() : nullptr, purpose_ == Purpose::smoother);
}

void KspHost::show(SweepCount iterations, double norm) {
  ksp_->its = static_cast<PetscInt>(iterations);
  ksp_->rnorm = norm;
  SRJ_CALL(KSPLogResidualHistory(ksp_, norm));
  SRJ_CALL(KSPMonitor(ksp_, ksp_->its, norm));
}

bool KspHost::test(SweepCount iterations, double norm) {
  show(iterations, norm);
  const bool has_norm = ksp_->normtype != KSP_NORM_NONE;
  if (has_norm || has_convergence_test(ksp_))
    SRJ_CALL(ksp_->converged(ksp_, ksp_->its, norm, &ksp_->reason, ksp_->cnvP));
  if (ksp_->reason != KSP_CONVERGED_ITERATING) return true;
  // As in PETSc's Krylov methods, an exact solution ends the solve whatever the test says.
  if (norm == 0 && has_convergence_test(ksp_) && purpose_ != Purpose::smoother)
    ksp_->reason = KSP_CONVERGED_ATOL;
  else if (ksp_->its >= ksp_->max_it)
    ksp_->reason = has_norm ? KSP_DIVERGED_ITS : KSP_CONVERGED_ITS;
  return ksp_->reason != KSP_CONVERGED_ITERATING;
}

bool KspHost::has_met_tolerance() const {
  return ksp_->reason == KSP_CONVERGED_RTOL || ksp_->reason == KSP_CONVERGED_ATOL;
}

double KspHost::target(double first_norm) const {
  return has_default_test() ? ksp_->ttol : std::max<double>(ksp_->rtol * first_norm, ksp_->abstol);
}

bool KspHost::may_accept_later() const {
  if (!has_default_test() || ksp_->rtol == 0 || ksp_->its <= ksp_->chknorm) return true;
#if PETSC_VERSION_GE(3, 20, 0)
  if (ksp_->its < ksp_->min_it) return true;
#endif
  return static_cast<const KSPConvergedDefaultCtx *>(ksp_->cnvP)->convmaxits == PETSC_TRUE;
}

}  // namespace srj
