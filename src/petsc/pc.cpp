// PCSRJ: the operations that PETSc calls.
#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

#include "petsc/default_pc.hpp"
#include "petsc/entry.hpp"
#include "petsc/failure.hpp"
#include "petsc/operator_version.hpp"
#include "petsc/options.hpp"
#include "petsc/outer_solve.hpp"
#include "petsc/pc.hpp"
#include "petsc/rigid_modes.hpp"
#include "petsc/view.hpp"
#include "solve/preconditioner.hpp"
#include "support/events.hpp"

namespace srj {
namespace {

struct PcData {
  explicit PcData(PC pc) : preconditioner(as_object(pc)) {}

  Preconditioner preconditioner;
  Attachment attachment{preconditioner};
  OwnedPC inner;
  OwnedVec model;                               // of the vectors that the PC is applied to
  Handle<KSP, KSPDestroy> inner_solve;          // what the inner PC's hooks get as their KSP
  std::optional<PointCoordinates> coordinates;  // until there is a matrix to make them into modes
  OwnedNullSpace rigid_modes;
  OuterSolve outer_solve;
  bool is_in_solve = false, is_in_correction_loop = false, is_borrowed = false;
  bool is_under_preonly = true;  // for all that we know before the first solve

  bool has_runner() const { return !attachment.runner.expired(); }
};

PcData &data_of(PC pc) { return *static_cast<PcData *>(pc->data); }

Mat matrix_of(PC pc) { return pc->useAmat ? pc->mat : pc->pmat; }

// The outer prefix may be set at any time, and the inner one follows it.
void update_inner_prefix(PC pc) { SRJ_CALL(PCSetOptionsPrefix(inner_pc(pc), (prefix_of(pc) + "srj_").c_str())); }

// The hook of PCSetPreSolve(), in the versions that have it. PETSc calls it only for types with no hook of their own.
template <class Pc>
auto programs_hook(Pc pc, int) -> decltype(+pc->presolve) {
  return pc->presolve;
}
template <class Pc>
auto programs_hook(Pc, long) -> PetscErrorCode (*)(PC, KSP) {
  return nullptr;
}

// Hooks may transform the system, as Eisenstat's do, so then only an application can read it.
bool has_hooks(PC inner) { return inner->ops->presolve || inner->ops->postsolve || programs_hook(inner, 0); }

void set_up_inner(PC pc) {
  PcData &data = data_of(pc);
  if (data.coordinates)
    data.rigid_modes = rigid_modes_of(pc->pmat, *std::exchange(data.coordinates, std::nullopt), comm_of(pc));
  PC inner = inner_pc(pc);
  SRJ_CALL(PCSetOperators(inner, matrix_of(pc), pc->pmat));
  if (has_type(inner, {PCJACOBI})) set_jacobi_if_possible(inner);
  if (pc->dm) SRJ_CALL(PCSetDM(inner, pc->dm));
  SRJ_CALL(PCSetUp(inner));
  SRJ_CALL(PCSetUpOnBlocks(inner));
}

void report(PC pc, Fault fault) {
  pc->failedreason = fault == Fault::none ? PC_NOERROR : fault == Fault::pc_failed ? PC_SUBPC_ERROR : PC_SETUP_ERROR;
  if (fault == Fault::none) return;
  const std::string cause = explanation(fault, data_of(pc).preconditioner);
  inform(as_object(pc), cause);
  if (pc->erroriffailure) raise_error(comm_of(pc), PETSC_ERR_NOT_CONVERGED, cause);
}

void follow_operator(PC pc) {
  PcData &data = data_of(pc);
  Preconditioner &preconditioner = data.preconditioner;
  require_consistent(preconditioner.settings(), preconditioner.owner());
  cite();
  if (!data.model) data.model = vector_for(matrix_of(pc));
  PC inner = data.inner;
  report(pc,
         preconditioner.set_up(operands_of(inner->mat, inner->mat, inner, pc->dm, data.model, data.rigid_modes, true)));
}

// A cycle is safe only for the matrix that it was planned for, so even a reused PC follows the one that it multiplies
// by.
bool is_stale(PC pc) {
  const PcData &data = data_of(pc);
  return !data.preconditioner.is_planned() || data.coordinates ||
         collective_version(matrix_of(pc), data.inner) != data.preconditioner.system().operands().version.collective;
}

void set_up(PC pc) {
  // It would keep the communicator of an earlier matrix alive. A nest's may have come from the solve's vectors.
  if (OwnedVec &model = data_of(pc).model;
      model && comm_of<Vec>(model) != comm_of(matrix_of(pc)) && !has_type(matrix_of(pc), {MATNEST}))
    model.reset();
  set_up_inner(pc);
  if (!has_hooks(data_of(pc).inner)) follow_operator(pc);
}

PetscErrorCode PCSetUp_SRJ(PC pc) {
  return entry_point(pc, [&] {
    pc->failedreason = PC_NOERROR;
    if (!data_of(pc).has_runner()) set_up(pc);
  });
}

void sweep(PC pc, Vec x, Vec y, bool transposed) {
  PcData &data = data_of(pc);
  const Fault fault = data.outer_solve.has_stalled() ? Fault::standstill
                                                     : data.preconditioner.finish_set_up(data.is_in_correction_loop);
  report(pc, fault);
  if (fault != Fault::none) return fill_with_infinity(y);
  data.preconditioner.apply(x, y, transposed, data.is_in_correction_loop);
}

// To the inner PC each application is a solve, as under PCKSP.
void sweep_between_hooks(PC pc, Vec x, Vec y, bool transposed) {
  PcData &data = data_of(pc);
  set_up_inner(pc);
  if (!data.inner_solve) SRJ_CALL(KSPCreate(comm_of(pc), data.inner_solve.receive()));
  KSP solve = data.inner_solve;
  SRJ_CALL(KSPSetPC(solve, data.inner));
  SRJ_CALL(VecDestroy(&solve->vec_rhs));
  SRJ_CALL(VecDestroy(&solve->vec_sol));
  solve->vec_rhs = copy_of(x).release();
  solve->vec_sol = vector_like(y).release();
  solve->transpose_solve = transposed ? PETSC_TRUE : PETSC_FALSE;
  SRJ_CALL(PCPreSolve(data.inner, solve));
  follow_operator(pc);
  sweep(pc, solve->vec_rhs, solve->vec_sol, transposed);
  SRJ_CALL(PCPostSolve(data.inner, solve));
  SRJ_CALL(VecCopy(solve->vec_sol, y));
}

template <bool transposed>
PetscErrorCode PCApply_SRJ(PC pc, Vec x, Vec y) {
  return entry_point(pc, [&] {
    PcData &data = data_of(pc);
    if (data.is_borrowed) return SRJ_CALL((transposed ? PCApplyTranspose : PCApply)(data.inner, x, y));
    if (data.model && has_type<Vec>(data.model, {VECNEST}) != has_type(y, {VECNEST})) {
      data.preconditioner.reset();
      data.model = vector_like(y);
    }
    if (has_hooks(inner_pc(pc))) return sweep_between_hooks(pc, x, y, transposed);
    // Ranks agree on edits that only some of them saw once for each solve, so that an application needs no reduction.
    if (is_stale(pc))
      set_up(pc);
    else if (!data.is_in_solve && size_of(comm_of(pc)) == 1)
      follow_operator(pc);
    sweep(pc, x, y, transposed);
  });
}

PetscErrorCode PCPreSolve_SRJ(PC pc, KSP ksp, Vec, Vec) {
  return entry_point(pc, [&] {
    PcData &data = data_of(pc);
    if (const auto hook = programs_hook(pc, 0)) SRJ_CALL(hook(pc, ksp));
    // After an edit in place PETSc presets the failure of the last matrix. One of this matrix shows when it is applied.
    if (ksp->reason == KSP_DIVERGED_PC_FAILED) ksp->reason = KSP_CONVERGED_ITERATING;
    data.is_under_preonly = has_type(ksp, {KSPPREONLY});
    // The PC may have moved on to another KSP.
    if (!has_type(ksp, {KSPSRJ})) set_runner(pc, nullptr);
    if (data.has_runner()) return;
    data.is_in_solve = multigrid_level(ksp) < 1;
    data.outer_solve.begin(ksp);
    // These methods update their residual with A itself, so a preconditioner's round-off cannot fake convergence. They
    // are not linear either, so no method around them can rely on that, as it could with Richardson's.
    data.is_in_correction_loop = ksp->normtype != KSP_NORM_NONE && has_type(ksp, {KSPCG, KSPFCG, KSPFGMRES, KSPGCR});
    if (!data.is_in_solve || !data.inner || is_stale(pc) || has_hooks(data.inner)) return;
    follow_operator(pc);
    report(pc, data.preconditioner.finish_set_up(data.is_in_correction_loop));
  });
}

PetscErrorCode PCPostSolve_SRJ(PC pc, KSP ksp, Vec, Vec) {
  return entry_point(pc, [&] {
    PcData &data = data_of(pc);
    data.is_in_solve = data.is_in_correction_loop = false;
    data.outer_solve.end();
    data.preconditioner.note_solve(ksp->normtype != KSP_NORM_NONE && ksp->rnorm0 > 0 ? ksp->rnorm / ksp->rnorm0 : 1,
                                   ksp->reason < 0);
  });
}

PetscErrorCode PCSetFromOptions_SRJ(PC pc, OptionItems items) {
  return entry_point(pc, [&] {
    Preconditioner &preconditioner = data_of(pc).preconditioner;
    preconditioner.configure(with_options(preconditioner.owner(), preconditioner.settings(), items));
    update_inner_prefix(pc);
    SRJ_CALL(PCSetFromOptions(inner_pc(pc)));
  });
}

PetscErrorCode PCSetCoordinates_SRJ(PC pc, PetscInt dimensions, PetscInt points, PetscReal *values) {
  return entry_point(pc, [&] {
    PointCoordinates &coordinates = data_of(pc).coordinates.emplace();
    coordinates.dimensions = static_cast<int>(dimensions);
    if (values && dimensions > 0 && points > 0)
      coordinates.values.assign(values, values + std::size_t(points) * dimensions);
  });
}

PetscErrorCode PCView_SRJ(PC pc, PetscViewer viewer) {
  return entry_point(pc, [&] {
    if (!has_type(viewer, {PETSCVIEWERASCII})) return;
    Preconditioner &preconditioner = data_of(pc).preconditioner;
    if (data_of(pc).has_runner()) {
      view_settings(preconditioner, viewer);
      SRJ_CALL(PetscViewerASCIIPrintf(
          viewer, "  the KSP runs the cycles, with these settings where its own are the defaults\n"));
    } else {
      view(preconditioner, viewer, 0, explanation(preconditioner.fault(), preconditioner));
      if (data_of(pc).is_under_preonly)
        SRJ_CALL(PetscViewerASCIIPrintf(
            viewer, "  under preonly this PC is one cycle and not a solve; -%sksp_type srj solves to a tolerance\n",
            prefix_of(pc).c_str()));
    }
    SRJ_CALL(PetscViewerASCIIPushTab(viewer));
    SRJ_CALL(PCView(inner_pc(pc), viewer));
    SRJ_CALL(PetscViewerASCIIPopTab(viewer));
  });
}

PetscErrorCode PCReset_SRJ(PC pc) {
  return entry_point(pc, [&] {
    PcData &data = data_of(pc);
    data.preconditioner.reset();
    data.model.reset();
    data.rigid_modes.reset();
    data.inner_solve.reset();
    if (data.inner) SRJ_CALL(PCReset(data.inner));
  });
}

PetscErrorCode PCDestroy_SRJ(PC pc) {
  return entry_point(pc, [&] {
    delete &data_of(pc);
    pc->data = nullptr;
    publish(as_object(pc), nullptr);
    SRJ_CALL(PetscObjectComposeFunction(as_object(pc), "PCSetCoordinates_C", nullptr));
  });
}

}  // namespace

PC inner_pc(PC pc) {
  OwnedPC &inner = data_of(pc).inner;
  if (!inner) {
    SRJ_CALL(PCCreate(comm_of(pc), inner.receive()));
    SRJ_CALL(PetscObjectIncrementTabLevel(as_object<PC>(inner), as_object(pc), 1));
    SRJ_CALL(PetscObjectSetOptions(as_object<PC>(inner), options_of(as_object(pc))));
    update_inner_prefix(pc);
    SRJ_CALL(PCSetType(inner, PCJACOBI));
  }
  return inner;
}

bool can_be_run_by_ksp(PC pc) {
  return has_type(pc, {PCSRJ}) && data_of(pc).preconditioner.settings().sweeps == 0 && !has_hooks(inner_pc(pc));
}

void set_runner(PC pc, const std::shared_ptr<Method> &runner) {
  PcData &data = data_of(pc);
  if (runner && !data.has_runner()) data.preconditioner.reset();
  data.attachment.runner = runner;
}

BorrowedPc::BorrowedPc(PC pc) : pc_(pc) {
  const Preconditioner &preconditioner = data_of(pc).preconditioner;
  require_consistent(preconditioner.settings(), preconditioner.owner());
  set_up_inner(pc);
  pc->failedreason = has_failed_on_this_rank(inner()) ? PC_SUBPC_ERROR : PC_NOERROR;
  data_of(pc).is_borrowed = true;
}

BorrowedPc::~BorrowedPc() { data_of(pc_).is_borrowed = false; }

MatNullSpace BorrowedPc::rigid_modes() const { return data_of(pc_).rigid_modes; }

PetscErrorCode create_pc(PC pc) {
  return entry_point(pc, [&] {
    pc->data = new PcData(pc);
    pc->ops->setup = PCSetUp_SRJ;
    pc->ops->apply = PCApply_SRJ<false>;
    pc->ops->applytranspose = PCApply_SRJ<true>;
    pc->ops->presolve = PCPreSolve_SRJ;
    pc->ops->postsolve = PCPostSolve_SRJ;
    pc->ops->setfromoptions = PCSetFromOptions_SRJ;
    pc->ops->view = PCView_SRJ;
    pc->ops->reset = PCReset_SRJ;
    pc->ops->destroy = PCDestroy_SRJ;
    SRJ_CALL(PetscObjectComposeFunction(as_object(pc), "PCSetCoordinates_C", PCSetCoordinates_SRJ));
    publish(as_object(pc), [](PetscObject object) { return &data_of(reinterpret_cast<PC>(object)).attachment; });
  });
}

}  // namespace srj
