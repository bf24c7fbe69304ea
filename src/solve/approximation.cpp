#include "solve/approximation.hpp"

namespace srj {

Approximation::Approximation(const Task &task, Workspace &workspace)
    : task_(task), workspace_(workspace), x_is_zero_(task.x_is_zero) {}

SweepCount Approximation::iterations() const {
  if (!task_.most_cycles) return sweeps_;
  return sweeps_ < task_.most_sweeps ? cycles_ : *task_.most_cycles;
}

SweepCount Approximation::sweeps_left(SweepCount cycle_sweeps) const {
  const SweepCount left = task_.most_sweeps - sweeps_;
  return task_.most_cycles ? std::min(left, (*task_.most_cycles - cycles_) * cycle_sweeps) : left;
}

void Approximation::update_residual() {
  if (!x_is_zero_) task_.op.residual(task_.b, task_.x, allocated(workspace_.residual, task_.x));
}

void Approximation::measure() {
  norms_ = srj::measure(task_.op, residual(), scratch());
  is_fully_measured_ = true;
}

void Approximation::measure_cheaply(const double *inverse_diagonal) {
  if (task_.norm != &Norms::residual || !has_type(task_.op.pc, {PCJACOBI}) ||
      (inverse_diagonal && !task_.op.lends_arrays))
    return measure();
  is_fully_measured_ = false;
  const double size = inverse_diagonal ? 0 : srj::norm(residual());
  norms_ = inverse_diagonal ? srj::measure(inverse_diagonal, residual()) : Norms{size, size, size};
}

void Approximation::correct(const std::function<SweepCount(Vec)> &solve) {
  Vec correction = x_is_zero_ ? task_.x : scratch();
  sweeps_ += solve(correction);
  task_.op.remove_null_space(correction);
  if (!x_is_zero_) SRJ_CALL(VecAXPY(task_.x, 1, correction));
  x_is_zero_ = false;
}

void Approximation::correct(System &system, const Steps &steps, Variant variant, Host *watcher) {
  const UserOperator &op = task_.op;
  if (!watcher)
    return correct([&](Vec correction) {
      system.run(steps, residual(), correction, {Start::zero, variant, op.transposed, norms_.preconditioned});
      return length(steps);
    });
  const OwnedVec start = copy_of(task_.x), current = vector_like(start), work = vector_like(start);
  const auto after_sweep = [&](SweepCount done) {
    sweeps_++;
    if (done == length(steps)) op.remove_null_space(scratch());
    SRJ_CALL(VecWAXPY(task_.x, 1, start, scratch()));
    if (done == length(steps)) return;
    op.residual(task_.b, task_.x, current);
    watcher->show(sweeps_, task_.norm ? srj::measure(op, current, work).*task_.norm : 0);
  };
  system.sweeper().run_watched(with_sign(steps, system.spectrum().sign), residual(), scratch(), op.transposed,
                               after_sweep);
  x_is_zero_ = false;
}

void Approximation::take_direct_update() {
  x_is_zero_ = false;
  if (!task_.op.null_space()) return;
  task_.op.remove_null_space(correction());
  if (!checkpoint_is_zero_) SRJ_CALL(VecWAXPY(task_.x, 1, workspace_.checkpoint, scratch()));
}

void Approximation::checkpoint() {
  checkpoint_is_zero_ = x_is_zero_;
  checkpoint_norm_ = norm();
  if (!x_is_zero_) SRJ_CALL(VecCopy(task_.x, allocated(workspace_.checkpoint, task_.x)));
}

Vec Approximation::correction() const {
  if (checkpoint_is_zero_) return task_.x;
  SRJ_CALL(VecWAXPY(scratch(), -1, workspace_.checkpoint, task_.x));
  return scratch();
}

void Approximation::accept() {
  if (norm() <= checkpoint_norm_ || best_norm_ <= checkpoint_norm_) return;
  copy_checkpoint_to(allocated(best_, task_.x));
  best_norm_ = checkpoint_norm_;
}

void Approximation::copy_checkpoint_to(Vec vector) const {
  if (checkpoint_is_zero_)
    SRJ_CALL(VecSet(vector, 0));
  else
    SRJ_CALL(VecCopy(workspace_.checkpoint, vector));
}

void Approximation::roll_back() {
  copy_checkpoint_to(task_.x);
  x_is_zero_ = checkpoint_is_zero_;
  update_residual();
  measure();
}

double Approximation::restore_best() {
  if (!best_ || norm() <= best_norm_) return norm();
  SRJ_CALL(VecCopy(best_, task_.x));
  return best_norm_;
}

}  // namespace srj
