#include "plugin/approximation.hpp"

namespace srj {

Approximation::Approximation(KSP ksp, KspState &state)
    : ksp_(ksp),
      state_(state),
      op_(operator_of(ksp)),
      progress_(ksp, op_),
      x_(ksp->vec_sol),
      x_is_zero_(ksp->guess_zero == PETSC_TRUE) {
  allocated(state.residual, x_);
  allocated(state.scratch, x_);
  measure_afresh();
  best_norm_ = norm();
}

void Approximation::measure_afresh() {
  if (x_is_zero_)
    SRJ_CALL(VecCopy(ksp_->vec_rhs, residual()));
  else
    op_.residual(ksp_->vec_rhs, x_, residual());
  norms_ = progress_.measure(residual(), scratch());
  ksp_->rnorm = norm();
}

bool Approximation::is_below(double share, double top) const {
  return norms_.preconditioned < share * top * srj::norm(x_);
}

void Approximation::checkpoint() {
  checkpoint_is_zero_ = x_is_zero_;
  checkpoint_norm_ = norm();
  if (!x_is_zero_) SRJ_CALL(VecCopy(x_, allocated(state_.checkpoint, x_)));
}

void Approximation::advance() {
  for (const Steps &leg : state_.cycle.legs.steps) {
    if (state_.settings.monitor_sweeps) {
      run_watched(ksp_, state_, leg, residual(), scratch());
    } else {
      Vec correction = x_is_zero_ ? x_ : scratch();
      state_.run(leg, residual(), correction,
                 {Start::zero, state_.cycle.precision, op_.transposed, norms_.preconditioned});
      op_.remove_null_space(correction);
      if (!x_is_zero_) SRJ_CALL(VecAXPY(x_, 1, correction));
      ksp_->its += static_cast<PetscInt>(leg.size());
    }
    x_is_zero_ = false;
    op_.residual(ksp_->vec_rhs, x_, residual());
  }
  norms_ = progress_.measure(residual(), scratch());
}

Vec Approximation::correction() const {
  if (checkpoint_is_zero_) return x_;
  SRJ_CALL(VecWAXPY(scratch(), -1, state_.checkpoint, x_));
  return scratch();
}

void Approximation::accept() {
  if (norm() > best_norm_ && checkpoint_norm_ == best_norm_) copy_checkpoint_to(allocated(best_, x_));
  best_norm_ = std::min(best_norm_, norm());
}

void Approximation::copy_checkpoint_to(Vec vector) const {
  if (checkpoint_is_zero_)
    SRJ_CALL(VecSet(vector, 0));
  else
    SRJ_CALL(VecCopy(state_.checkpoint, vector));
}

void Approximation::roll_back() {
  copy_checkpoint_to(x_);
  x_is_zero_ = checkpoint_is_zero_;
  measure_afresh();
}

void Approximation::restore_best() {
  if (!best_ || norm() <= best_norm_) return;
  SRJ_CALL(VecCopy(best_, x_));
  ksp_->rnorm = best_norm_;
}

}  // namespace srj
