#include "plugin/fixed_solve.hpp"

#include <cmath>

namespace srj {
namespace {

void plan(KSP ksp, KspState &state, bool is_smoother) {
  if (ksp->max_it > max_cycle_sweeps)
    throw std::invalid_argument(
        "-ksp_max_it must be from 0 to 1e7 (10000000) for an SRJ solve with no convergence test");
  follow_operators(ksp, state);
  const std::pair<SweepCount, Need> wanted{ksp->max_it, is_smoother ? Need::top : Need::whole};
  state.find_bounds(wanted.second, ksp->transpose_solve == PETSC_TRUE);
  if (state.fault != Fault::none || state.fixed_plan == wanted) return;
  const Spectrum &spectrum = state.spectrum();
  state.cycle = is_smoother ? state.planner.smoother(spectrum, ksp->max_it)
                            : state.planner.of_length(spectrum, spectrum.interval, ksp->max_it);
  state.fixed_plan = wanted;
}

void sweep(KSP ksp, KspState &state, bool is_smoother) {
  const Operator op = operator_of(ksp);
  const Steps &steps = state.cycle.legs.steps.front();
  Vec b = ksp->vec_rhs, x = ksp->vec_sol;
  // A short cycle amplifies too little round-off to be worth the correction form.
  if (!state.settings.monitor_sweeps && (ksp->guess_zero || (is_smoother && length(steps) <= 32))) {
    state.run(steps, b, x, {ksp->guess_zero ? Start::zero : Start::guess, Precision::full, op.transposed});
    if (!is_smoother) op.remove_null_space(x);
  } else {
    Vec residual = allocated(state.residual, x), correction = allocated(state.scratch, x);
    op.residual(b, x, residual);
    if (state.settings.monitor_sweeps) return run_watched(ksp, state, steps, residual, correction);
    state.run(steps, residual, correction, {Start::zero, Precision::full, op.transposed});
    op.remove_null_space(correction);
    SRJ_CALL(VecAXPY(x, 1, correction));
  }
  ksp->its = ksp->max_it;
}

}  // namespace

void solve_fixed(KSP ksp, KspState &state, bool is_smoother) {
  const Operator op = operator_of(ksp);
  const Progress progress(ksp, op);
  const auto report = [&] {
    if (ksp->normtype == KSP_NORM_NONE) {
      progress.show(0);
      if (ksp->its >= ksp->max_it) ksp->reason = KSP_CONVERGED_ITS;
      return;
    }
    Vec residual = allocated(state.residual, ksp->vec_sol);
    op.residual(ksp->vec_rhs, ksp->vec_sol, residual);
    const double norm = progress.chosen(progress.measure(residual, allocated(state.scratch, residual)));
    if (!std::isfinite(norm)) return state.fail(Fault::not_finite);
    progress.test(norm);
  };
  report();
  if (ksp->reason == KSP_CONVERGED_ITERATING && state.fault == Fault::none) {
    plan(ksp, state, is_smoother);
    if (state.fault == Fault::none) {
      sweep(ksp, state, is_smoother);
      report();
    }
  }
  if (state.fault != Fault::none) ksp->reason = reason_for(state.fault);
}

}  // namespace srj
