#include "petsc/outer_solve.hpp"

#include <petsc/private/kspimpl.h>

#include "solve/plan.hpp"

namespace srj {
namespace {

// The rate is taken from here to twice as many iterations, and so on.
constexpr PetscInt first_look = 150;
// A failed PC makes PETSc discard x, so a solve that has reduced its residual by this factor is left alone.
constexpr double useful_reduction = 1e-3;

}  // namespace

void OuterSolve::begin(KSP ksp) {
  ksp_ = nullptr;
  // Any other method may rest for long and then converge. Restarted GMRES repeats itself once it stands still.
  PetscInt restart = first_look;
  if (has_type(ksp, {KSPGMRES, KSPFGMRES})) SRJ_CALL(KSPGMRESGetRestart(ksp, &restart));
  if (3 * restart > first_look || ksp->max_it <= 4 * first_look || ksp->normtype == KSP_NORM_NONE ||
      ksp->converged != KSPConvergedDefault || ksp->rtol == 0 ||
      static_cast<const KSPConvergedDefaultCtx *>(ksp->cnvP)->convmaxits)
    return;
  SRJ_CALL(PetscContainerCreate(PETSC_COMM_SELF, token_.receive()));
  SRJ_CALL(PetscObjectCompose(as_object(ksp), "srj_outer_solve", as_object<PetscContainer>(token_)));
  ksp_ = ksp;
  next_look_ = first_look;
  least_norm_ = earlier_norm_ = HUGE_VAL;
}

bool OuterSolve::has_stalled() {
  if (!ksp_ || as_object<PetscContainer>(token_)->refct < 2 || ksp_->its == 0) return false;
  least_norm_ = std::min<double>(least_norm_, ksp_->rnorm);
  if (ksp_->its < next_look_) return false;
  const double gain = std::log(std::exchange(earlier_norm_, least_norm_) / least_norm_),
               iterations = static_cast<double>(next_look_) / 2, left = static_cast<double>(ksp_->max_it - ksp_->its);
  next_look_ = std::min(next_look_, PETSC_MAX_INT / 2) * 2;
  return least_norm_ > useful_reduction * ksp_->rnorm0 && left > static_cast<double>(ksp_->its) &&
         iterations * std::log(least_norm_ / ksp_->ttol) > hopeless_for_limit * left * gain;
}

}  // namespace srj
