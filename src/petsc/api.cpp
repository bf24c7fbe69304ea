// The setters and getters of petscsrj.h.
#include <petscsrj.h>

#include "petsc/entry.hpp"
#include "petsc/options.hpp"
#include "petsc/pc.hpp"
#include "petsc/view.hpp"

namespace srj {
namespace {

void require_class(PetscObject object, PetscClassId wanted, const char *name) {
  if (!object) raise_error(PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, text("the ", name, " must not be NULL"));
  if (object->classid != wanted)
    raise_error(PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, text("the first argument must be a ", name));
}
void require_valid(KSP ksp) { require_class(as_object(ksp), KSP_CLASSID, "KSP"); }
void require_valid(PC pc) { require_class(as_object(pc), PC_CLASSID, "PC"); }

// As with PETSc's own setters, only a debugging build spends a reduction on this.
void require_same_on_all_ranks(const Owner &owner, double value) {
  MPI_Comm comm = comm_of(owner.object);
  if (PetscDefined(USE_DEBUG) && std::isfinite(value) && max_over(comm, value) != -max_over(comm, -value))
    raise_error(comm, PETSC_ERR_ARG_WRONG, "the value must be the same on all ranks");
}
void require_same_on_all_ranks(const Owner &owner, const std::vector<double> &values) {
  require_same_on_all_ranks(owner, static_cast<double>(values.size()));
  for (const double value : values) require_same_on_all_ranks(owner, value);
}

template <class Object, class Body>
PetscErrorCode if_ours(Object object, bool is_required, Body body, SourceLine entry = SourceLine::here()) {
  if (const PetscErrorCode code = guarded(
          PETSC_COMM_SELF, [&] { require_valid(object); }, entry))
    return code;
  const auto dispatch = [&] {
    if (Attachment *attachment = attachment_of(as_object(object)))
      body(*attachment);
    else if (is_required)
      throw InvalidArgument(text(entry.function, " needs a solver of type srj, not '", type_of(object), "'"));
  };
  return entry_point(object, dispatch, entry);
}

void change(Method &method, const char *key, const Values &values) {
  require_same_on_all_ranks(method.owner(), values);
  method.configure(with_value(method.owner(), method.own_settings(), key, values));
}

template <class Object, class Value>
PetscErrorCode set(Object object, const char *key, const Value &value, SourceLine entry = SourceLine::here()) {
  return if_ours(
      object, false, [&](Attachment &found) { change(found.method, key, {static_cast<double>(value)}); }, entry);
}

template <class Object, class Number>
PetscErrorCode set_list(Object object, const char *key, PetscInt count, const Number *numbers,
                        SourceLine entry = SourceLine::here()) {
  const auto body = [&](Attachment &found) {
    if (count < 0 || (count > 0 && !numbers))
      throw InvalidArgument(text(entry.function, " needs a count of at least 0, and that many values"));
    change(found.method, key, std::vector<double>(numbers, numbers + count));
  };
  return if_ours(object, false, body, entry);
}

// A PC's getters give the band that its cycle damps.
Interval reported_interval(const Attachment &found) {
  Method &method = found.shown();
  const Interval &band = method.cycle().band;
  const bool is_ksp = found.method.owner().role == Role::ksp;
  if (is_ksp && size_of(comm_of(method.owner().object)) == 1) method.measure_bounds();
  if (is_ksp || band.max == 0) return signed_bounds(method);
  const double sign = method.system().spectrum().sign;
  return {sign * band.min, sign * band.max};
}

auto eigenvalues_into(PetscReal *min, PetscReal *max) {
  return [=](const Attachment &found) {
    if (min) *min = reported_interval(found).min;
    if (max) *max = reported_interval(found).max;
  };
}

auto effective_n_into(PetscReal *n) {
  return [=](const Attachment &found) {
    const Interval interval = reported_interval(found);
    if (n) *n = interval.ratio() > 0 ? effective_n(interval) : 0;
  };
}

auto cycles_into(PetscInt *cycles) {
  return [=](const Attachment &found) {
    if (cycles) *cycles = found.shown().coarse_use().cycles;
  };
}

auto schedule_into(PetscInt *sweeps, const PetscReal **weights, const PetscReal **momenta) {
  return [=](Attachment &found) {
    found.weights.clear();
    found.momenta.clear();
    for (const Step &step : with_sign(found.shown().cycle().joined(), found.shown().system().spectrum().sign)) {
      found.weights.push_back(step.weight);
      found.momenta.push_back(step.momentum);
    }
    if (sweeps) *sweeps = static_cast<PetscInt>(found.weights.size());
    if (weights) *weights = found.weights.data();
    if (momenta) *momenta = found.momenta.data();
  };
}

}  // namespace
}  // namespace srj

using namespace srj;

PetscErrorCode KSPSRJSetCoarse(KSP ksp, SRJCoarse coarse) { return set(ksp, "coarse", coarse); }

PetscErrorCode KSPSRJSetCoarsening(KSP ksp, SRJCoarsening coarsening) { return set(ksp, "coarsening", coarsening); }

PetscErrorCode KSPSRJSetGridSweeps(KSP ksp, PetscInt sweeps) { return set(ksp, "grid_sweeps", sweeps); }

PetscErrorCode KSPSRJSetGridPC(KSP ksp, SRJGridPC type) { return set(ksp, "grid_pc", type); }

PetscErrorCode KSPSRJSetVisits(KSP ksp, PetscInt visits) { return set(ksp, "visits", visits); }

PetscErrorCode KSPSRJSetThreshold(KSP ksp, PetscReal threshold) { return set(ksp, "threshold", threshold); }

PetscErrorCode KSPSRJSetCoarseEqLim(KSP ksp, PetscInt limit) { return set(ksp, "coarse_eq_limit", limit); }

PetscErrorCode KSPSRJSetProcEqLim(KSP ksp, PetscInt limit) { return set(ksp, "process_eq_limit", limit); }

PetscErrorCode KSPSRJSetLevels(KSP ksp, PetscInt levels) { return set(ksp, "levels", levels); }

PetscErrorCode KSPSRJSetRounding(KSP ksp, SRJRounding rounding) { return set(ksp, "rounding", rounding); }

PetscErrorCode KSPSRJSetEffectiveN(KSP ksp, PetscReal n) { return set(ksp, "effective_n", n); }

PetscErrorCode KSPSRJSetBounds(KSP ksp, SRJBounds bounds) { return set(ksp, "bounds", bounds); }

PetscErrorCode KSPSRJSetSmoother(KSP ksp, PetscBool smoother) { return set(ksp, "smoother", smoother); }

PetscErrorCode KSPSRJSetMonitorSweeps(KSP ksp, PetscBool monitor) { return set(ksp, "monitor_sweeps", monitor); }

PetscErrorCode KSPSRJSetWeights(KSP ksp, PetscInt count, const PetscReal weights[]) {
  return set_list(ksp, "weights", count, weights);
}

PetscErrorCode KSPSRJSetRepeats(KSP ksp, PetscInt count, const PetscInt repeats[]) {
  return set_list(ksp, "repeats", count, repeats);
}

PetscErrorCode KSPSRJSetEigenvalues(KSP ksp, PetscReal min, PetscReal max) {
  return set_list(ksp, "eigenvalues", 2, std::array{min, max}.data());
}

PetscErrorCode KSPSRJSetKernel(KSP ksp, SRJKernel kernel) { return set(ksp, "kernel", kernel); }

PetscErrorCode KSPSRJSetPrecision(KSP ksp, SRJPrecision precision) { return set(ksp, "precision", precision); }

PetscErrorCode KSPSRJGetEigenvalues(KSP ksp, PetscReal *min, PetscReal *max) {
  return if_ours(ksp, true, eigenvalues_into(min, max));
}

PetscErrorCode KSPSRJGetEffectiveN(KSP ksp, PetscReal *n) { return if_ours(ksp, true, effective_n_into(n)); }

PetscErrorCode KSPSRJGetMultigridCycles(KSP ksp, PetscInt *cycles) { return if_ours(ksp, true, cycles_into(cycles)); }

PetscErrorCode KSPSRJGetSchedule(KSP ksp, PetscInt *sweeps, const PetscReal *weights[], const PetscReal *momenta[]) {
  return if_ours(ksp, true, schedule_into(sweeps, weights, momenta));
}

PetscErrorCode PCSRJSetCoarse(PC pc, SRJCoarse coarse) { return set(pc, "coarse", coarse); }

PetscErrorCode PCSRJSetCoarsening(PC pc, SRJCoarsening coarsening) { return set(pc, "coarsening", coarsening); }

PetscErrorCode PCSRJSetGridSweeps(PC pc, PetscInt sweeps) { return set(pc, "grid_sweeps", sweeps); }

PetscErrorCode PCSRJSetGridPC(PC pc, SRJGridPC type) { return set(pc, "grid_pc", type); }

PetscErrorCode PCSRJSetVisits(PC pc, PetscInt visits) { return set(pc, "visits", visits); }

PetscErrorCode PCSRJSetThreshold(PC pc, PetscReal threshold) { return set(pc, "threshold", threshold); }

PetscErrorCode PCSRJSetCoarseEqLim(PC pc, PetscInt limit) { return set(pc, "coarse_eq_limit", limit); }

PetscErrorCode PCSRJSetProcEqLim(PC pc, PetscInt limit) { return set(pc, "process_eq_limit", limit); }

PetscErrorCode PCSRJSetLevels(PC pc, PetscInt levels) { return set(pc, "levels", levels); }

PetscErrorCode PCSRJSetSweeps(PC pc, PetscInt sweeps) { return set(pc, "sweeps", sweeps); }

PetscErrorCode PCSRJSetWeights(PC pc, PetscInt count, const PetscReal weights[]) {
  return set_list(pc, "weights", count, weights);
}

PetscErrorCode PCSRJSetRepeats(PC pc, PetscInt count, const PetscInt repeats[]) {
  return set_list(pc, "repeats", count, repeats);
}

PetscErrorCode PCSRJSetEigenvalues(PC pc, PetscReal min, PetscReal max) {
  return set_list(pc, "eigenvalues", 2, std::array{min, max}.data());
}

PetscErrorCode PCSRJSetKernel(PC pc, SRJKernel kernel) { return set(pc, "kernel", kernel); }

PetscErrorCode PCSRJSetPrecision(PC pc, SRJPrecision precision) { return set(pc, "precision", precision); }

PetscErrorCode PCSRJGetEigenvalues(PC pc, PetscReal *min, PetscReal *max) {
  return if_ours(pc, true, eigenvalues_into(min, max));
}

PetscErrorCode PCSRJGetEffectiveN(PC pc, PetscReal *n) { return if_ours(pc, true, effective_n_into(n)); }

PetscErrorCode PCSRJGetMultigridCycles(PC pc, PetscInt *cycles) { return if_ours(pc, true, cycles_into(cycles)); }

PetscErrorCode PCSRJGetSchedule(PC pc, PetscInt *sweeps, const PetscReal *weights[], const PetscReal *momenta[]) {
  return if_ours(pc, true, schedule_into(sweeps, weights, momenta));
}

PetscErrorCode PCSRJSetInnerType(PC pc, PCType type) {
  return if_ours(pc, false, [&](Attachment &) {
    if (!type) throw InvalidArgument("the inner PC's type must not be NULL");
    SRJ_CALL(PCSetType(inner_pc(pc), type));
  });
}

PetscErrorCode PCSRJGetInnerPC(PC pc, PC *inner) {
  return if_ours(pc, true, [&](Attachment &) {
    if (inner) *inner = inner_pc(pc);
  });
}
