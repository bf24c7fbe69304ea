#include "plugin/progress.hpp"

#include <cmath>

namespace srj {

double Norms::ratio_to(const Norms &earlier) const {
  if (!std::isfinite(residual) || !std::isfinite(preconditioned)) return HUGE_VAL;
  return std::fmin(std::fmin(residual / earlier.residual, preconditioned / earlier.preconditioned),
                   natural / earlier.natural);
}

void Norms::keep_least(const Norms &other) {
  residual = std::min(residual, other.residual);
  preconditioned = std::min(preconditioned, other.preconditioned);
  natural = std::min(natural, other.natural);
}

Norms Progress::measure(Vec residual, Vec work) const {
  op_.precondition(residual, work);
  op_.remove_null_space(work);
  PetscReal residual_norm = 0, preconditioned_norm = 0;
  PetscScalar product = 0;
  // One reduction for all three.
  SRJ_CALL(VecNormBegin(residual, NORM_2, &residual_norm));
  SRJ_CALL(VecNormBegin(work, NORM_2, &preconditioned_norm));
  SRJ_CALL(VecDotBegin(residual, work, &product));
  SRJ_CALL(VecNormEnd(residual, NORM_2, &residual_norm));
  SRJ_CALL(VecNormEnd(work, NORM_2, &preconditioned_norm));
  SRJ_CALL(VecDotEnd(residual, work, &product));
  return {residual_norm, preconditioned_norm, std::sqrt(PetscAbsScalar(product))};
}

double Progress::chosen(const Norms &norms) const {
  return ksp_->normtype == KSP_NORM_UNPRECONDITIONED ? norms.residual
         : ksp_->normtype == KSP_NORM_NATURAL        ? norms.natural
                                                     : norms.preconditioned;
}

void Progress::show(double norm) const {
  ksp_->rnorm = norm;
  SRJ_CALL(KSPLogResidualHistory(ksp_, norm));
  SRJ_CALL(KSPMonitor(ksp_, ksp_->its, norm));
}

void Progress::test(double norm) const {
  show(norm);
  SRJ_CALL(ksp_->converged(ksp_, ksp_->its, norm, &ksp_->reason, ksp_->cnvP));
  if (ksp_->reason == KSP_CONVERGED_ITERATING && ksp_->its >= ksp_->max_it) ksp_->reason = KSP_DIVERGED_ITS;
}

KSPConvergedReason reason_for(Fault fault) {
  switch (fault) {
    case Fault::not_finite:
      return KSP_DIVERGED_NANORINF;
    case Fault::pc_failed:
      return KSP_DIVERGED_PC_FAILED;
    case Fault::indefinite:
      return KSP_DIVERGED_INDEFINITE_MAT;
    case Fault::growth:
      return KSP_DIVERGED_DTOL;
    default:
      return KSP_DIVERGED_BREAKDOWN;
  }
}

}  // namespace srj
