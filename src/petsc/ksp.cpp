// KSPSRJ: the operations that PETSc calls.
#include "petsc/default_pc.hpp"
#include "petsc/entry.hpp"
#include "petsc/failure.hpp"
#include "petsc/ksp_host.hpp"
#include "petsc/options.hpp"
#include "petsc/view.hpp"
#include "solve/solver.hpp"
#include "support/compat.hpp"
#include "support/events.hpp"

namespace srj {
namespace {

struct KspData {
  explicit KspData(KSP ksp) : shared_solver(std::make_shared<Solver>(as_object(ksp))) {}

  std::shared_ptr<Solver> shared_solver;  // a PC that it runs may outlive it
  Solver &solver = *shared_solver;
  Attachment attachment{solver};
  bool runs_pc = false;
  DefaultPc default_pc;
  std::string failure;  // of the last solve, in words
};

KspData &data_of(KSP ksp) { return *static_cast<KspData *>(ksp->data); }

Purpose purpose_of(KSP ksp) {
  // With a single level, level 0 is a smoother too.
  const PetscInt level = multigrid_level(ksp);
  const bool smooths_by_default = level > 0 || (level == 0 && prefix_of(ksp).find("mg_levels_") != std::string::npos);
  if (data_of(ksp).solver.settings().smoother.value_or(smooths_by_default)) return Purpose::smoother;
  return level == 0 && !smooths_by_default ? Purpose::coarse_grid : Purpose::solve;
}

// A fixed number of iterations must stay a linear map, so there the PC is applied as any other is.
void follow_pc(KSP ksp) {
  KspData &data = data_of(ksp);
  const bool ran_pc = data.runs_pc;
  data.runs_pc = can_be_run_by_ksp(ksp->pc) && has_convergence_test(ksp) && purpose_of(ksp) != Purpose::smoother &&
                 !data.solver.own_settings().monitor_sweeps;
  if (has_type(ksp->pc, {PCSRJ})) set_runner(ksp->pc, data.runs_pc ? data.shared_solver : nullptr);
  if (data.runs_pc || ran_pc)
    data.solver.inherit(data.runs_pc ? attachment_of(as_object(ksp->pc))->method.settings() : Settings());
}

// Bounds wait for the first solve: the PC is not set up yet, and -ksp_diagonal_scale has not been applied.
PetscErrorCode KSPSetUp_SRJ(KSP ksp) {
  return entry_point(ksp, [&] {
    KspData &data = data_of(ksp);
    require_consistent(data.solver.settings(), data.solver.owner());
    data.default_pc.update(ksp);
    follow_pc(ksp);
    if (has_diagonal_scale(ksp->pc)) throw InvalidArgument("KSPSRJ does not support PCSetDiagonalScale()");
  });
}

std::string failure_of(KSP ksp, const Outcome &outcome) {
  const Solver &solver = data_of(ksp).solver;
  if (outcome.fault != Fault::none) return explanation(outcome.fault, solver);
  if (ksp->reason == KSP_DIVERGED_DTOL) return explanation(Fault::growth, solver);
  if (ksp->reason != KSP_DIVERGED_ITS) return "";
  if (data_of(ksp).runs_pc) return text("the limit was reached; try a larger -", prefix_of(ksp), "ksp_max_it");
  const std::string prediction =
      outcome.predicted_sweeps > 0
          ? text("about ", static_cast<SweepCount>(outcome.predicted_sweeps), " sweeps were predicted")
          : "the sweeps that are needed could not be predicted";
  return text("the limit of ", ksp->max_it, " sweeps was reached, and ", prediction, "; try -", prefix_of(ksp),
              "pc_type srj as well, which makes a whole cycle one iteration, or a larger -", prefix_of(ksp),
              "ksp_max_it");
}

PetscErrorCode KSPSolve_SRJ(KSP ksp) {
  return entry_point(ksp, [&] {
    KspData &data = data_of(ksp);
    require_consistent(data.solver.settings(), data.solver.owner());
    cite();
    // A failed PC presets the reason, perhaps on some ranks only; the solver finds it again on all.
    ksp->reason = KSP_CONVERGED_ITERATING;
    ksp->its = 0;
    data.failure.clear();
    follow_pc(ksp);
    const std::optional<BorrowedPc> borrowed = data.runs_pc ? std::make_optional<BorrowedPc>(ksp->pc) : std::nullopt;
    KspHost host(ksp, purpose_of(ksp), borrowed ? &*borrowed : nullptr);
    const Task task = host.task(data.solver.settings().kernel);
    const Outcome outcome = data.solver.solve(task, host);
    ksp->its = static_cast<PetscInt>(outcome.iterations);
    ksp->rnorm = outcome.norm;
    if (outcome.fault != Fault::none) ksp->reason = reason_for(outcome.fault);
    // Multigrid goes on with a coarse solve that got as far as one can, and only this reason lets it.
    if (task.purpose == Purpose::coarse_grid && ksp->reason == KSP_DIVERGED_BREAKDOWN) ksp->reason = KSP_DIVERGED_ITS;
    data.failure = failure_of(ksp, outcome);
    if (!data.failure.empty()) inform(as_object(ksp), data.failure);
  });
}

PetscErrorCode KSPSetFromOptions_SRJ(KSP ksp, OptionItems items) {
  return entry_point(ksp, [&] {
    KspData &data = data_of(ksp);
    data.solver.configure(with_options(data.solver.owner(), data.solver.own_settings(), items));
    data.default_pc.read_options(ksp);
  });
}

PetscErrorCode KSPView_SRJ(KSP ksp, PetscViewer viewer) {
  return entry_point(ksp, [&] {
    const bool aims_at_tolerance =
        purpose_of(ksp) != Purpose::smoother && ksp->normtype != KSP_NORM_NONE && ksp->converged != KSPConvergedSkip;
    view(data_of(ksp).solver, viewer, aims_at_tolerance ? ksp->rtol : 0, data_of(ksp).failure);
  });
}

// The iterate is x itself, whichever side was asked for.
PetscErrorCode KSPBuildSolution_SRJ(KSP ksp, Vec into, Vec *solution) {
  return entry_point(ksp, [&] {
    if (into) SRJ_CALL(VecCopy(ksp->vec_sol, into));
    if (solution) *solution = into ? into : ksp->vec_sol;
  });
}

PetscErrorCode KSPReset_SRJ(KSP ksp) {
  return entry_point(ksp, [&] {
    data_of(ksp).solver.reset();
    data_of(ksp).failure.clear();
  });
}

PetscErrorCode KSPDestroy_SRJ(KSP ksp) {
  return entry_point(ksp, [&] {
    const std::unique_ptr<KspData> data(&data_of(ksp));
    ksp->data = nullptr;
    publish(as_object(ksp), nullptr);
    data->default_pc.give_back(ksp);
  });
}

}  // namespace

PetscErrorCode create_ksp(KSP ksp) {
  return entry_point(ksp, [&] {
    ksp->data = new KspData(ksp);
    ksp->ops->setup = KSPSetUp_SRJ;
    ksp->ops->solve = KSPSolve_SRJ;
    ksp->ops->setfromoptions = KSPSetFromOptions_SRJ;
    ksp->ops->view = KSPView_SRJ;
    ksp->ops->reset = KSPReset_SRJ;
    ksp->ops->destroy = KSPDestroy_SRJ;
    ksp->ops->buildsolution = KSPBuildSolution_SRJ;
    ksp->ops->buildresidual = KSPBuildResidualDefault;
    // The iterates are the same on any side. The left is the default, and the right has PETSc's usual norms only.
    for (const PCSide side : {PC_LEFT, PC_SYMMETRIC, PC_RIGHT}) {
      const int rank = side == PC_LEFT ? 3 : 0;
      SRJ_CALL(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, side, rank + 2));
      SRJ_CALL(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, side, rank + 1));
      if (side == PC_RIGHT) continue;
      SRJ_CALL(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, side, rank + 3));
      SRJ_CALL(KSPSetSupportedNorm(ksp, KSP_NORM_NATURAL, side, rank + 1));
    }
    publish(as_object(ksp), [](PetscObject object) { return &data_of(reinterpret_cast<KSP>(object)).attachment; });
    // Now rather than at set-up, so that a type which the program sets afterwards is honoured.
    data_of(ksp).default_pc.replace(ksp);
  });
}

}  // namespace srj
