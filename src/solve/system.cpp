#include "solve/system.hpp"

#include <cmath>

#include "operator/solvable.hpp"
#include "spectrum/grid_formula.hpp"
#include "support/compat.hpp"
#include "support/events.hpp"

namespace srj {
namespace {

bool stores_diagonal(const Rows &rows) {
  const PetscInt *columns = rows.own.columns;
  for (PetscInt row = 0; row < rows.count; row++)
    if (!std::binary_search(columns + rows.own.begin(row), columns + rows.own.end(row), row)) return false;
  return true;
}

}  // namespace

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

// A star's size and diagonal tell its work, and a dominant diagonal proves that sweeps are fast. Small row sums prove
// that plain steps are slow.
std::optional<PlainProblem> System::plain_problem(double reduction) {
  // One who sets up the levels wants them.
  if (settings_.coarse != CoarseChoice::automatic || settings_.multigrid.coarsening != CoarseningChoice::automatic ||
      cache_.if_any() || plan_.has(Remedy::multigrid) || operands_.matrix != operands_.source || pc_failed_)
    return std::nullopt;
  const RowSample &sample = cache_.sample();
  if (!has_complex_values() && (sample.is_constant_star || sample.may_suit_planes() ||
                                !judge_one_grid(sample.least_dominance, reduction, max_cycle_sweeps)))
    return std::nullopt;
  const auto verdict_for = [&](double lowest) {
    const SweepCount steps = sweeps_for({std::clamp(lowest / 2, null_threshold, 1.0), 1}, reduction);
    return judge_plain(plain_work(static_cast<double>(steps), reduction));
  };
  if (!plan_.has(Remedy::plain_factors) &&
      (verdict_for(sample.row_sum) ||
       (sample.is_balanced && verdict_for(sample.lowest_by_size).remedy == Remedy::multigrid)))
    return std::nullopt;
  LinearMap precondition = [pc = operands_.pc](Vec from, Vec to) { SRJ_CALL(PCApply(pc, from, to)); };
  if (plan_.has(Remedy::plain_factors)) {
    if (!factors()) return std::nullopt;
    precondition = [this](Vec from, Vec to) { factors()(from, to, false); };
  }
  return PlainProblem{operands_.matrix,
                      precondition,
                      reduction,
                      sample.looks_symmetric && cache_.source().form().keeps_symmetry(),
                      plan_.has(Remedy::plain_factors),
                      sample.has_decoupled_rows};
}

Verdict System::judge_plain(const PlainWork &work) {
  return judge(plan_, work, cache_.sample().entries, may_take_factors());
}

// They would be applied on the host.
bool System::may_take_factors() const {
  return !types_ && settings_.coarse == CoarseChoice::automatic &&
         settings_.multigrid.coarsening == CoarseningChoice::automatic &&
         settings_.multigrid.grid_pc == GridPc::automatic && is_aij(operands_.source);
}

const LocalPc &System::factors() {
  if (factors_) return *factors_;
  const bool is_possible =
      is_aij(operands_.source) && stores_diagonal(AijScalars(operands_.source, comm_of(owner_.object)));
  if (on_any_rank(comm_of(owner_.object), !is_possible)) return factors_.emplace();
  // PETSc's ICC would take a Hermitian matrix for a symmetric one.
  const bool takes_icc = cache_.sample().looks_symmetric && !has_complex_values() && !plan_.has(Remedy::ilu_alone);
  return factors_.emplace(local_pc(operands_.source, takes_icc ? PCICC : PCILU));
}

Verdict System::judge_one_grid(double lowest, double reduction, SweepCount sweeps_left) {
  const RowSample &sample = cache_.sample();
  const Interval bounds{std::clamp(lowest / 2, null_threshold, 1.0), 1};
  // The guess is for diffusion. On any other small matrix, the estimate is worth its cost.
  const OneGridWork work{static_cast<double>(sweeps_for(bounds, reduction)), reduction, owner_.role,
                         sample.is_constant_star, sample.is_diagonally_dominant && !sample.is_constant_star};
  return judge(plan_, work, sample.entries, sweeps_left);
}

// A sample can show that one grid is slow, but only all rows can show that it is fast.
Verdict System::judge_by_rows(double reduction, SweepCount sweeps_left) {
  for (const Verdict &verdict : plan_.verdicts)
    if (verdict.remedy == Remedy::multigrid && verdict.finding == Finding::many_steps) return verdict;
  if (has_complex_values())
    return cache_.source().form().is_poor ? Verdict{} : Verdict{Finding::complex_values, Remedy::multigrid};
  const RowSample &sample = cache_.sample();
  const auto verdict_for = [&](double lowest) { return judge_one_grid(lowest, reduction, sweeps_left); };
  if (Verdict verdict = verdict_for(std::max(sample.least_dominance, 0.0) + sample.lowest_by_size)) return verdict;
  // One grid reads all rows anyway, which often settles it.
  const Stencil *stencil = read_matrix().stencil();
  if (!verdict_for(2 - sweeper().gershgorin().value_or(2)) || (stencil && grid_spectrum(*stencil))) return {};
  return verdict_for(cache_.lowest_by_all_rows());
}

Choices System::choices() const {
  const Hierarchy &hierarchy = multigrid().hierarchy();
  const bool is_automatic = settings_.multigrid.coarsening == CoarseningChoice::automatic;
  const bool may_smooth = is_automatic && hierarchy.coarsening() != CoarseningChoice::smoothed &&
                          !plan_.has_tried(Remedy::smoothed_aggregates);
  const bool is_regular = hierarchy.coarsening() == CoarseningChoice::planes ||
                          (hierarchy.has_rounded_entries() && hierarchy.levels().front().block_size == 1);
  return {multigrid().has_old_coarse_levels(),
          may_smooth,
          multigrid().is_in_float() || hierarchy.has_rounded_entries(),
          !hierarchy.is_symmetric() && multigrid().levels_in_use() > 1,
          is_automatic && is_regular && !plan_.has_tried(Remedy::cut_boxes),
          owner_.role == Role::ksp && may_take_factors() && !hierarchy.is_symmetric() &&
              !plan_.has_tried(Remedy::ilu_alone)};
}

MultigridWork System::work_of(double cycles, double reduction) const {
  const Choices left = choices();
  // No other levels would save the steps that a complex matrix's phases cost.
  cycles /= std::max(1.0, multigrid().prepared().source().form().steps_for_a_digit());
  return {cycles,
          reduction,
          multigrid().hierarchy().is_symmetric(),
          left.cut_boxes,
          !left.smoothed_aggregates,
          multigrid().cycle().work() * cycles / -std::log10(reduction)};
}

bool System::accept(const Verdict &verdict) {
  if (verdict.remedy == Remedy::none) return false;
  inform(owner_.object, words_for(verdict));
  plan_ = after(std::move(plan_), verdict);
  if (verdict.remedy == Remedy::new_levels) cache_.drop();
  if (verdict.remedy == Remedy::fine_level_alone) multigrid().skip_coarse_levels();
  return true;
}

void System::count_cycles(int cycles, double reduction) {
  if (choices().smoothed_aggregates) plan_.lost += std::max(0.0, loss_of(work_of(cycles, reduction)));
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
