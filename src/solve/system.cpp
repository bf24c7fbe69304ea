#include "solve/system.hpp"

#include <cmath>

#include "operator/solvable.hpp"
#include "support/compat.hpp"
#include "support/events.hpp"

namespace srj {

bool System::follow(const Operands &operands, LocalEdits edits) {
  MPI_Comm comm = comm_of(owner_.object);
  const bool stays_local = edits == LocalEdits::kept_local && size_of(comm) > 1;
  const Paths paths = settings_.kernel == KernelChoice::generic ? Paths::generic
                      : stays_local                             ? Paths::local_copy
                                                                : Paths::any;
  std::optional<MatTypes> types;
  if (paths == Paths::generic || !is_on_host(operands.model)) types = types_of(operands.source, operands.model);
  const bool was_edited = operands.version.local != operands_.version.local;
  const bool has_changed = operands.version.collective != operands_.version.collective ||
                           operands.version.modes != operands_.version.modes || paths != paths_ || !(types == types_) ||
                           (!stays_local && (size_of(comm) > 1 ? on_any_rank(comm, was_edited) : was_edited));
  operands_ = operands;
  if (!has_changed) {
    if (was_edited && sweeper_) sweeper_->read_own_rows_again(!settings_.eigenvalues && !settings_.has_weights());
    return false;
  }
  // If this throws, the next call must come here again.
  operands_.version = {};
  require_solvable(operands.matrix, comm);
  if (operands.source != operands.matrix) require_solvable(operands.source, comm);
  operands_.version = operands.version;
  if (std::exchange(pc_type_, type_of(operands.pc)) != type_of(operands.pc)) tracker_.forget();
  if (std::exchange(has_failed_, false)) {
    tracker_.forget();
    cache_.drop();
    plan_ = {};
  }
  // The rates of two matrices do not compare.
  for (Verdict &verdict : plan_.verdicts) verdict.work_for_digit = 0;
  paths_ = paths;
  sweeper_.reset();
  factors_.reset();
  cache_.follow(operands, types_ = types);
  gave_up_float_ = false;
  pc_failed_ = on_any_rank(comm, has_failed_on_this_rank(operands.pc));
  return true;
}

Sweeper &System::read_matrix() {
  if (!sweeper_) {
    sweeper_ = std::make_unique<Sweeper>(operands_.matrix, operands_.pc, operands_.dm, operands_.model, paths_);
    tracker_.attach(*sweeper_);
  }
  return *sweeper_;
}

void System::leave_one_grid() {
  tracker_.forget();
  sweeper_.reset();
  factors_.reset();
}

Fault System::find_bounds(Need need, bool transposed, Vec hint) {
  if (pc_failed_) return Fault::pc_failed;
  if (!std::isfinite(read_matrix().gershgorin().value_or(0))) return Fault::not_finite;
  if (settings_.has_weights()) return Fault::none;
  tracker_.find({settings_.bounds, settings_.eigenvalues, need}, transposed, hint,
                transposed ? Variant::jacobi_double : fastest_variant());
  // A smoother leaves the bottom of the spectrum to the coarse grid, even where it is negative.
  const bool is_smoother = owner_.role == Role::ksp && need == Need::top;
  return spectrum().fault == Fault::indefinite && is_smoother && spectrum().interval.max > 0 ? Fault::none
                                                                                             : spectrum().fault;
}

void System::run(const Steps &steps, Vec b, Vec x, const RunMode &mode) {
  if (spectrum().sign > 0) return sweeper().run(steps, b, x, mode);
  sweeper().run(with_sign(steps, -1), b, x, mode);
}

Variant System::fastest_variant() {
  const bool allows_float = settings_.precision == PrecisionChoice::automatic && !settings_.monitor_sweeps;
  return allows_float && !gave_up_float_ ? sweeper().fastest_variant() : Variant::jacobi_double;
}

void System::give_up_float() {
  gave_up_float_ = true;
  inform(owner_.object, "float sweeps stopped paying; going on in double");
}

}  // namespace srj
