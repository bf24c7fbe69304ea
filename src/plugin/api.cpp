// The setters and getters of petscsrj.h.
#include <petscsrj.h>

#include "plugin/engine.hpp"
#include "plugin/types.hpp"
#include "support/text.hpp"

namespace srj {
namespace {

template <class Object, class Body>
PetscErrorCode with_engine(Object object, const char *function, bool is_required, Body body) {
  return guarded(object ? comm_of(object) : PETSC_COMM_SELF, function, [&] {
    if (Engine *engine = engine_of(as_object(object)))
      body(*engine);
    else if (is_required)
      throw std::invalid_argument(text(function, " needs a solver of type srj, not '", type_of(object), "'"));
  });
}

// `value` spells the argument as the option would.
template <class Object, class Spell>
PetscErrorCode set_as_option(Object object, const char *function, const char *key, Spell value) {
  return with_engine(object, function, false, [&](Engine &engine) {
    set(engine.settings, engine.owner, engine.role, key, value());
    engine.settings_changed();
  });
}

template <class Object, class Number>
PetscErrorCode set_numbers(Object object, const char *function, const char *key, PetscInt count,
                           const Number *numbers) {
  return set_as_option(object, function, key, [&] {
    if (count < 0 || (count > 0 && !numbers))
      throw std::invalid_argument(text(function, " needs a count of at least 0, and that many values"));
    return count == 0 ? "none" : listed(std::vector<Number>(numbers, numbers + count));
  });
}

template <class Object>
PetscErrorCode set_choice(Object object, const char *function, const char *key, int choice) {
  return set_as_option(object, function, key, [&] { return choice_name(key, choice); });
}

PetscErrorCode set_flag(KSP ksp, const char *function, const char *key, PetscBool flag) {
  return set_as_option(ksp, function, key, [&] { return flag ? "true" : "false"; });
}

template <class Object>
PetscErrorCode set_eigenvalues(Object object, const char *function, PetscReal min, PetscReal max) {
  return set_numbers(object, function, "eigenvalues", 2, std::array{min, max}.data());
}

template <class Object>
PetscErrorCode get_eigenvalues(Object object, const char *function, PetscReal *min, PetscReal *max) {
  return with_engine(object, function, true, [&](const Engine &engine) {
    if (min) *min = engine.reported_bounds().min;
    if (max) *max = engine.reported_bounds().max;
  });
}

template <class Object>
PetscErrorCode get_effective_n(Object object, const char *function, PetscReal *n) {
  return with_engine(object, function, true, [&](const Engine &engine) {
    if (n) *n = engine.reported_bounds().ratio() > 0 ? effective_n(engine.reported_bounds()) : 0;
  });
}

template <class Object>
PetscErrorCode get_schedule(Object object, const char *function, PetscInt *sweeps, const PetscReal **weights,
                            const PetscReal **momenta) {
  return with_engine(object, function, true, [&](Engine &engine) {
    engine.weights.clear();
    engine.momenta.clear();
    for (const Step &step : with_sign(engine.cycle.joined(), engine.spectrum().sign)) {
      engine.weights.push_back(step.weight);
      engine.momenta.push_back(step.momentum);
    }
    if (sweeps) *sweeps = static_cast<PetscInt>(engine.weights.size());
    if (weights) *weights = engine.weights.data();
    if (momenta) *momenta = engine.momenta.data();
  });
}

}  // namespace
}  // namespace srj

using namespace srj;

PetscErrorCode KSPSRJSetLevels(KSP ksp, PetscInt levels) { return set_numbers(ksp, __func__, "levels", 1, &levels); }

PetscErrorCode KSPSRJSetRounding(KSP ksp, SRJRounding rounding) {
  return set_choice(ksp, __func__, "rounding", rounding);
}

PetscErrorCode KSPSRJSetWeights(KSP ksp, PetscInt count, const PetscReal weights[]) {
  return set_numbers(ksp, __func__, "weights", count, weights);
}

PetscErrorCode KSPSRJSetRepeats(KSP ksp, PetscInt count, const PetscInt repeats[]) {
  return set_numbers(ksp, __func__, "repeats", count, repeats);
}

PetscErrorCode KSPSRJSetEigenvalues(KSP ksp, PetscReal min, PetscReal max) {
  return set_eigenvalues(ksp, __func__, min, max);
}

PetscErrorCode KSPSRJSetEffectiveN(KSP ksp, PetscReal n) { return set_numbers(ksp, __func__, "effective_n", 1, &n); }

PetscErrorCode KSPSRJSetBounds(KSP ksp, SRJBounds bounds) { return set_choice(ksp, __func__, "bounds", bounds); }

PetscErrorCode KSPSRJSetSmoother(KSP ksp, PetscBool smoother) { return set_flag(ksp, __func__, "smoother", smoother); }

PetscErrorCode KSPSRJSetKernel(KSP ksp, SRJKernel kernel) { return set_choice(ksp, __func__, "kernel", kernel); }

PetscErrorCode KSPSRJSetPrecision(KSP ksp, SRJPrecision precision) {
  return set_choice(ksp, __func__, "precision", precision);
}

PetscErrorCode KSPSRJSetMonitorSweeps(KSP ksp, PetscBool monitor) {
  return set_flag(ksp, __func__, "monitor_sweeps", monitor);
}

PetscErrorCode KSPSRJGetEigenvalues(KSP ksp, PetscReal *min, PetscReal *max) {
  return get_eigenvalues(ksp, __func__, min, max);
}

PetscErrorCode KSPSRJGetEffectiveN(KSP ksp, PetscReal *n) { return get_effective_n(ksp, __func__, n); }

PetscErrorCode KSPSRJGetSchedule(KSP ksp, PetscInt *sweeps, const PetscReal *weights[], const PetscReal *momenta[]) {
  return get_schedule(ksp, __func__, sweeps, weights, momenta);
}

PetscErrorCode PCSRJSetSweeps(PC pc, PetscInt sweeps) { return set_numbers(pc, __func__, "sweeps", 1, &sweeps); }

PetscErrorCode PCSRJSetLevels(PC pc, PetscInt levels) { return set_numbers(pc, __func__, "levels", 1, &levels); }

PetscErrorCode PCSRJSetWeights(PC pc, PetscInt count, const PetscReal weights[]) {
  return set_numbers(pc, __func__, "weights", count, weights);
}

PetscErrorCode PCSRJSetRepeats(PC pc, PetscInt count, const PetscInt repeats[]) {
  return set_numbers(pc, __func__, "repeats", count, repeats);
}

PetscErrorCode PCSRJSetEigenvalues(PC pc, PetscReal min, PetscReal max) {
  return set_eigenvalues(pc, __func__, min, max);
}

PetscErrorCode PCSRJSetKernel(PC pc, SRJKernel kernel) { return set_choice(pc, __func__, "kernel", kernel); }

PetscErrorCode PCSRJSetPrecision(PC pc, SRJPrecision precision) {
  return set_choice(pc, __func__, "precision", precision);
}

PetscErrorCode PCSRJSetInnerType(PC pc, PCType type) {
  return with_engine(pc, __func__, false, [&](Engine &) { SRJ_CALL(PCSetType(inner_pc(pc), type)); });
}

PetscErrorCode PCSRJGetInnerPC(PC pc, PC *inner) {
  return with_engine(pc, __func__, true, [&](Engine &) {
    if (inner) *inner = inner_pc(pc);
  });
}

PetscErrorCode PCSRJGetEigenvalues(PC pc, PetscReal *min, PetscReal *max) {
  return get_eigenvalues(pc, __func__, min, max);
}

PetscErrorCode PCSRJGetEffectiveN(PC pc, PetscReal *n) { return get_effective_n(pc, __func__, n); }

PetscErrorCode PCSRJGetSchedule(PC pc, PetscInt *sweeps, const PetscReal *weights[], const PetscReal *momenta[]) {
  return get_schedule(pc, __func__, sweeps, weights, momenta);
}
