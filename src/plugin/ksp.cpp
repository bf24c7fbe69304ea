// KSPSRJ: the operations that PETSc calls.
#include "plugin/default_pc.hpp"
#include "plugin/fixed_solve.hpp"
#include "plugin/iteration.hpp"
#include "plugin/report.hpp"
#include "plugin/types.hpp"

namespace srj {
namespace {

KspState &state_of(KSP ksp) { return *static_cast<KspState *>(ksp->data); }

bool is_smoother(KSP ksp) {
  // With a single level, level 0 is a smoother too.
  const PetscInt level = multigrid_level(ksp);
  return state_of(ksp).settings.smoother.value_or(
      level > 0 || (level == 0 && prefix_of(ksp).find("mg_levels_") != std::string::npos));
}

bool does_fixed_work(KSP ksp) {
  return is_smoother(ksp) || ksp->normtype == KSP_NORM_NONE || ksp->converged == KSPConvergedSkip;
}

// Bounds wait for the first solve: the PC is not set up yet, and -ksp_diagonal_scale has not been applied.
PetscErrorCode set_up(KSP ksp) {
  return guarded(comm_of(ksp), "KSPSetUp_SRJ", [&] {
    KspState &state = state_of(ksp);
    require_consistent(state.settings, state.owner, Role::ksp);
    PC pc = nullptr;
    SRJ_CALL(KSPGetPC(ksp, &pc));
    // The PC or the matrix may have arrived after the KSP got its type.
    if (type_of(pc).empty() || (state.chose_pc && has_type(pc, {PCJACOBI}))) set_jacobi_if_possible(pc);
    PetscBool scales = PETSC_FALSE;
    SRJ_CALL(PCGetDiagonalScale(pc, &scales));
    if (scales) throw std::invalid_argument("KSPSRJ does not support PCSetDiagonalScale()");
  });
}

PetscErrorCode solve(KSP ksp) {
  return guarded(comm_of(ksp), "KSPSolve_SRJ", [&] {
    KspState &state = state_of(ksp);
    // A failed PC presets the reason, perhaps on some ranks only; the engine finds it again on all.
    ksp->reason = KSP_CONVERGED_ITERATING;
    ksp->its = 0;
    // The PC alone may have been reset, and given a matrix of another size.
    const PetscInt rows = rows_of(operator_of(ksp).matrix);
    if (std::exchange(state.rows, rows) != rows) state.reset();
    state.fault = Fault::none;
    if (does_fixed_work(ksp))
      solve_fixed(ksp, state, is_smoother(ksp));
    else
      iterate(ksp, state);
  });
}

PetscErrorCode set_from_options(KSP ksp, OptionItems items) {
  return guarded(comm_of(ksp), "KSPSetFromOptions_SRJ", [&] {
    KspState &state = state_of(ksp);
    read_options(state.settings, state.owner, Role::ksp, items);
    state.settings_changed();
  });
}

PetscErrorCode view_ksp(KSP ksp, PetscViewer viewer) {
  return guarded(comm_of(ksp), "KSPView_SRJ",
                 [&] { view(state_of(ksp), viewer, does_fixed_work(ksp) ? 0 : ksp->rtol); });
}

PetscErrorCode reset(KSP ksp) {
  return guarded(comm_of(ksp), "KSPReset_SRJ", [&] { state_of(ksp).reset(); });
}

PetscErrorCode destroy(KSP ksp) {
  return guarded(comm_of(ksp), "KSPDestroy_SRJ", [&] {
    delete &state_of(ksp);
    ksp->data = nullptr;
    publish_engine(as_object(ksp), nullptr);
  });
}

}  // namespace

PetscErrorCode create_ksp(KSP ksp) {
  return guarded(comm_of(ksp), "KSPCreate_SRJ", [&] {
    ksp->data = new KspState(ksp);
    ksp->ops->setup = set_up;
    ksp->ops->solve = solve;
    ksp->ops->setfromoptions = set_from_options;
    ksp->ops->view = view_ksp;
    ksp->ops->reset = reset;
    ksp->ops->destroy = destroy;
    ksp->ops->buildsolution = KSPBuildSolutionDefault;
    ksp->ops->buildresidual = KSPBuildResidualDefault;
    SRJ_CALL(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_LEFT, 3));
    SRJ_CALL(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_LEFT, 2));
    SRJ_CALL(KSPSetSupportedNorm(ksp, KSP_NORM_NATURAL, PC_LEFT, 1));
    SRJ_CALL(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1));
    publish_engine(as_object(ksp),
                   [](PetscObject object) -> Engine * { return &state_of(reinterpret_cast<KSP>(object)); });
    // Now rather than at set-up, so that a type which the program sets afterwards is honoured.
    state_of(ksp).chose_pc = default_to_jacobi(ksp);
  });
}

}  // namespace srj
