#include "plugin/ksp_state.hpp"

namespace srj {

Operator operator_of(KSP ksp) {
  Mat matrix = nullptr;
  SRJ_CALL(PCGetOperators(ksp->pc, &matrix, nullptr));
  return {matrix, ksp->pc, ksp->transpose_solve == PETSC_TRUE};
}

void follow_operators(KSP ksp, KspState &state) {
  if (state.follow(operator_of(ksp).matrix, ksp->pc, ksp->dm)) state.fixed_plan.reset();
}

void run_watched(KSP ksp, KspState &state, const Steps &steps, Vec residual, Vec correction) {
  const Operator op = operator_of(ksp);
  const Progress progress(ksp, op);
  Vec x = ksp->vec_sol;
  const OwnedVec start = copy_of(x), current = vector_like(x), work = vector_like(x);
  state.sweeper().run_watched(
      with_sign(steps, state.spectrum().sign), residual, correction, op.transposed, [&](SweepCount done) {
        ksp->its++;
        if (done == length(steps)) op.remove_null_space(correction);
        SRJ_CALL(VecWAXPY(x, 1, start, correction));
        if (done == length(steps)) return;
        op.residual(ksp->vec_rhs, x, current);
        progress.show(ksp->normtype == KSP_NORM_NONE ? 0 : progress.chosen(progress.measure(current, work)));
      });
}

}  // namespace srj
