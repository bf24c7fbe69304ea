// What a system reports to the plan's pure functions, and how it takes their verdicts.
#include <cmath>

#include "solve/system.hpp"
#include "spectrum/grid_formula.hpp"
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

}  // namespace srj
