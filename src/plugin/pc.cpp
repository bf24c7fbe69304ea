// PCSRJ: the operations that PETSc calls.
#include <petsc/private/pcimpl.h>

#include "plugin/default_pc.hpp"
#include "plugin/pc_cycle.hpp"
#include "plugin/report.hpp"
#include "plugin/types.hpp"

namespace srj {
namespace {

struct PcState : Engine {
  explicit PcState(PC pc) : Engine(as_object(pc), Role::pc) {}

  void reset() override {
    Engine::reset();
    single = {};
    is_planned = false;
  }
  void settings_changed() override { is_planned = false; }
  Interval reported_bounds() const override {
    if (cycle.band.max == 0) return Engine::reported_bounds();
    return {spectrum().sign * cycle.band.min, spectrum().sign * cycle.band.max};
  }

  OwnedPC inner;
  Cycle single;  // `cycle` for float
  bool is_planned = false;
  bool is_in_correction_loop = false;
};

PcState &state_of(PC pc) { return *static_cast<PcState *>(pc->data); }

// The outer prefix may be set at any time, and the inner one follows it.
void update_inner_prefix(PC pc) { SRJ_CALL(PCSetOptionsPrefix(inner_pc(pc), (prefix_of(pc) + "srj_").c_str())); }

void plan(PC pc) {
  PcState &state = state_of(pc);
  PC inner = inner_pc(pc);
  Mat matrix = pc->useAmat ? pc->mat : pc->pmat;
  SRJ_CALL(PCSetOperators(inner, matrix, pc->pmat));
  if (has_type(inner, {PCJACOBI})) set_jacobi_if_possible(inner);
  if (pc->dm) SRJ_CALL(PCSetDM(inner, pc->dm));
  SRJ_CALL(PCSetUp(inner));
  SRJ_CALL(PCSetUpOnBlocks(inner));
  state.follow(matrix, inner, pc->dm);
  state.find_bounds(Need::top, false);
  PcCycles cycles = state.fault == Fault::none ? plan_preconditioner(state) : PcCycles{};
  state.cycle = std::move(cycles.full);
  state.single = std::move(cycles.single);
  state.is_planned = true;
  pc->failedreason = state.fault == Fault::none        ? PC_NOERROR
                     : state.fault == Fault::pc_failed ? PC_SUBPC_ERROR
                                                       : PC_SETUP_ERROR;
  if (state.fault != Fault::none && pc->erroriffailure)
    throw PetscFailure{PetscError(comm_of(pc), __LINE__, "PCSetUp_SRJ", __FILE__, PETSC_ERR_NOT_CONVERGED,
                                  PETSC_ERROR_INITIAL, "%s", explanation(state.fault).c_str())};
}

PetscErrorCode set_up(PC pc) {
  return guarded(comm_of(pc), "PCSetUp_SRJ", [&] { plan(pc); });
}

template <bool transposed>
PetscErrorCode apply(PC pc, Vec x, Vec y) {
  return guarded(comm_of(pc), "PCApply_SRJ", [&] {
    PcState &state = state_of(pc);
    // A cycle is safe only for the matrix that it was planned for, so even a reused PC follows the one that it
    // multiplies by.
    if (!state.is_planned || state.is_stale(pc->useAmat ? pc->mat : pc->pmat, state.inner)) plan(pc);
    if (state.fault != Fault::none) return fill_with_infinity(y);
    const Cycle &cycle = state.is_in_correction_loop && !state.single.legs.steps.empty() ? state.single : state.cycle;
    state.run(cycle.legs.steps.front(), x, y, {Start::zero, cycle.precision, transposed});
  });
}

// These methods update their residual with A itself, so a preconditioner's round-off cannot fake convergence.
PetscErrorCode before_solve(PC pc, KSP ksp, Vec, Vec) {
  return guarded(comm_of(pc), "PCPreSolve_SRJ", [&] {
    KSPNormType norm = KSP_NORM_NONE;
    SRJ_CALL(KSPGetNormType(ksp, &norm));
    state_of(pc).is_in_correction_loop =
        norm != KSP_NORM_NONE && has_type(ksp, {KSPCG, KSPFCG, KSPFGMRES, KSPGCR, KSPRICHARDSON});
  });
}

PetscErrorCode after_solve(PC pc, KSP, Vec, Vec) {
  state_of(pc).is_in_correction_loop = false;
  return success;
}

PetscErrorCode set_from_options(PC pc, OptionItems items) {
  return guarded(comm_of(pc), "PCSetFromOptions_SRJ", [&] {
    PcState &state = state_of(pc);
    read_options(state.settings, state.owner, Role::pc, items);
    state.settings_changed();
    update_inner_prefix(pc);
    SRJ_CALL(PCSetFromOptions(state.inner));
  });
}

PetscErrorCode view_pc(PC pc, PetscViewer viewer) {
  return guarded(comm_of(pc), "PCView_SRJ", [&] {
    if (!has_type(viewer, {PETSCVIEWERASCII})) return;
    view(state_of(pc), viewer, 0);
    SRJ_CALL(PetscViewerASCIIPushTab(viewer));
    SRJ_CALL(PCView(inner_pc(pc), viewer));
    SRJ_CALL(PetscViewerASCIIPopTab(viewer));
  });
}

PetscErrorCode reset(PC pc) {
  return guarded(comm_of(pc), "PCReset_SRJ", [&] {
    state_of(pc).reset();
    if (state_of(pc).inner) SRJ_CALL(PCReset(state_of(pc).inner));
  });
}

PetscErrorCode destroy(PC pc) {
  return guarded(comm_of(pc), "PCDestroy_SRJ", [&] {
    delete &state_of(pc);
    pc->data = nullptr;
    publish_engine(as_object(pc), nullptr);
  });
}

}  // namespace

PC inner_pc(PC pc) {
  OwnedPC &inner = state_of(pc).inner;
  if (!inner) {
    SRJ_CALL(PCCreate(comm_of(pc), inner.receive()));
    SRJ_CALL(PetscObjectIncrementTabLevel(as_object<PC>(inner), as_object(pc), 1));
    SRJ_CALL(PetscObjectSetOptions(as_object<PC>(inner), options_of(as_object(pc))));
    update_inner_prefix(pc);
    SRJ_CALL(PCSetType(inner, PCJACOBI));
  }
  return inner;
}

PetscErrorCode create_pc(PC pc) {
  return guarded(comm_of(pc), "PCCreate_SRJ", [&] {
    pc->data = new PcState(pc);
    pc->ops->setup = set_up;
    pc->ops->apply = apply<false>;
    pc->ops->applytranspose = apply<true>;
    pc->ops->presolve = before_solve;
    pc->ops->postsolve = after_solve;
    pc->ops->setfromoptions = set_from_options;
    pc->ops->view = view_pc;
    pc->ops->reset = reset;
    pc->ops->destroy = destroy;
    publish_engine(as_object(pc),
                   [](PetscObject object) -> Engine * { return &state_of(reinterpret_cast<PC>(object)); });
  });
}

}  // namespace srj
