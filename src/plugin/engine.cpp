#include "plugin/engine.hpp"

#include "plugin/report.hpp"

namespace srj {
namespace {

constexpr const char *accessor_name = "SRJGetEngine_C";

}  // namespace

Engine *engine_of(PetscObject object) {
  if (!object) throw std::invalid_argument("the solver must not be NULL");
  Engine *(*accessor)(PetscObject) = nullptr;
  SRJ_CALL(PetscObjectQueryFunction(object, accessor_name, &accessor));
  return accessor ? accessor(object) : nullptr;
}

void publish_engine(PetscObject object, Engine *(*accessor)(PetscObject)) {
  SRJ_CALL(PetscObjectComposeFunction(object, accessor_name, accessor));
}

void Engine::reset() {
  tracker_ = std::make_unique<Tracker>(owner);
  sweeper_.reset();
  identity_ = {};
  cycle = {};
  fault = Fault::none;
}

// An edit in place changes only a matrix's state, and does not make PETSc set the KSP up again.
Engine::Identity Engine::identity_of(Mat matrix, PC pc) const {
  Mat source = nullptr;
  SRJ_CALL(PCGetOperators(pc, nullptr, &source));
  Identity now;
  const std::array objects{as_object(matrix), as_object(source), as_object(pc)};
  for (std::size_t i = 0; i < now.ids.size(); i++) SRJ_CALL(PetscObjectGetId(objects[i], &now.ids[i]));
  for (std::size_t i = 0; i < now.states.size(); i++) SRJ_CALL(PetscObjectStateGet(objects[i], &now.states[i]));
  now.pc_type = type_of(pc);
  SRJ_CALL(PCGetReusePreconditioner(pc, &now.pc_is_frozen));
  now.allow_tuned = settings.allow_tuned;
  return now;
}

bool Engine::is_stale(Mat matrix, PC pc) const { return identity_of(matrix, pc).tied() != identity_.tied(); }

bool Engine::follow(Mat matrix, PC pc, DM dm) {
  require_consistent(settings, owner, role);
  if (!is_stale(matrix, pc)) return false;
  cite();
  const Identity now = identity_of(matrix, pc);
  if (now.pc_type != identity_.pc_type) tracker_->forget();
  identity_ = {};
  sweeper_.reset();
  pc_failed_ = on_any_rank(comm_of(owner), has_failed_on_this_rank(pc));
  sweeper_ = std::make_unique<Sweeper>(matrix, pc, dm, settings.allow_tuned);
  tracker_->attach(*sweeper_);
  identity_ = now;
  float_failed = false;
  return true;
}

void Engine::find_bounds(Need need, bool transposed, Vec hint) {
  fault = Fault::none;
  if (pc_failed_) return fail(Fault::pc_failed);
  if (!std::isfinite(sweeper_->gershgorin().value_or(0))) return fail(Fault::not_finite);
  if (!settings.weights.empty()) return;
  tracker_->find({settings.bounds, settings.eigenvalues, need}, transposed, hint,
                 transposed ? Precision::full : fastest_precision());
  // A smoother leaves the bottom of the spectrum to the coarse grid, even where it is negative.
  const Fault found = spectrum().fault;
  const bool is_harmless =
      found == Fault::indefinite && role == Role::ksp && need == Need::top && spectrum().interval.max > 0;
  if (found != Fault::none && !is_harmless) fail(found);
}

Interval Engine::reported_bounds() const {
  const Spectrum &known = spectrum();
  if (settings.eigenvalues && known.origin != Origin::estimate) return *settings.eigenvalues;
  return known.interval.max > 0 ? Interval{known.sign * known.interval.min, known.sign * known.interval.max}
                                : Interval{};
}

Precision Engine::fastest_precision() const {
  return settings.allow_float && !settings.monitor_sweeps && !float_failed ? sweeper_->fastest_precision()
                                                                           : Precision::full;
}

void Engine::run(const Steps &steps, Vec b, Vec x, const RunMode &mode) {
  if (spectrum().sign > 0) return sweeper_->run(steps, b, x, mode);
  sweeper_->run(with_sign(steps, -1), b, x, mode);
}

void Engine::fail(Fault cause) {
  fault = cause;
  inform(owner, explanation(cause));
}

}  // namespace srj
