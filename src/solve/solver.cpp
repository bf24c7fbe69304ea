#include "solve/solver.hpp"

#include <cmath>

#include "solve/coarse_choice.hpp"
#include "support/compat.hpp"
#include "support/events.hpp"

namespace srj {
namespace {

// A cycle up to this length amplifies too little round-off to be worth the correction form.
constexpr SweepCount longest_on_the_iterate = 32;
// Multigrid gains nothing from a coarse solve more exact than this, and GAMG would ask for 10,000 sweeps.
constexpr double coarse_grid_reduction = 1e-8;
// As in PETSc's other solvers, an inconsistency up to this share of b passes; discretisation leaves as much.
constexpr double accepted_inconsistency = 1e-2;
// The norms of a consistent system differ by less than this factor.
constexpr double norm_spread = 1e3;

// A pass and its step take about as long as this many sweeps of one grid.
constexpr double sweeps_for_a_pass = 60;

// No hierarchy is built in the time of this many sweeps, so the matrix need not even be sampled.
constexpr double easy_sweeps = 30;

double reduction_for(const SolveContext &solve) {
  return std::clamp<double>(solve.target / solve.x.norm(), PETSC_MACHINE_EPSILON, 0.5);
}

// The sweeps by the last operator's bounds if they are few, as in a sequence of short time steps; otherwise 0.
double sweeps_if_easy(const Spectrum &last, const SolveContext &solve) {
  const double sweeps = last.known_min() > 0 ? static_cast<double>(sweeps_for(last.interval, reduction_for(solve))) : 0;
  return sweeps < easy_sweeps ? sweeps : 0;
}

// The preconditioned norm cannot see what the null space removes, so it may call a gross inconsistency a success.
bool hides_inconsistency(const Task &task, const Approximation &x, const Norms &first) {
  if (!task.op.null_space() || task.norm == &Norms::residual) return false;
  const double size = norm(task.b);
  if (size == 0 || x.norms().residual <= accepted_inconsistency * size ||
      x.norms().residual <=
          std::min(norm_spread * task.relative_tolerance, 1 - accepted_inconsistency) * first.residual)
    return false;
  return x.norms().with_null_part > std::sqrt(norm_spread) * x.norms().preconditioned;
}

}  // namespace

void Solver::reset() {
  Method::reset();
  workspace_ = {};
  has_solved_ = false;
}

Outcome Solver::solve(const Task &task, Host &host) {
  // The PC alone may have been reset, and given a matrix of another size.
  const std::pair vectors{rows_of(task.op.matrix), type_of(task.x)};
  if (std::exchange(vectors_, vectors) != vectors) reset();
  fault_ = Fault::none;
  const bool is_fixed = task.purpose == Purpose::smoother || !task.has_test;
  Outcome outcome = is_fixed ? solve_fixed(task, host) : solve_to_tolerance(task, host);
  fault_ = outcome.fault;
  return outcome;
}

Outcome Solver::solve_to_tolerance(const Task &task, Host &host) {
  Approximation x(task, workspace_);
  x.update_residual();
  x.measure_cheaply(nullptr);
  const Norms first = x.norms();
  if (!first.are_finite()) {
    const bool pc_failed = on_any_rank(comm_of(task.x), has_failed_on_this_rank(task.op.pc));
    return {pc_failed ? Fault::pc_failed : Fault::not_finite, 0, x.norm()};
  }
  Outcome outcome;
  if (!host.test(0, x.norm())) {
    system_->follow(host.operands(), LocalEdits::agreed);
    drop_plan();
    outcome = iterate({owner_, settings_, task, host, *system_, x, cycle_, host.target(x.norm())});
    has_solved_ = true;
  }
  if (outcome.fault == Fault::none && host.has_met_tolerance() && task.purpose == Purpose::solve &&
      hides_inconsistency(task, x, first))
    outcome.fault = Fault::inconsistent;
  outcome.sweeps = x.sweeps();
  outcome.norm = outcome.fault == Fault::none && !host.has_diverged() ? x.norm() : x.restore_best();
  return outcome;
}

// Passes may come first, or once the bounds have turned out worse than was guessed. One grid takes over if they stop
// helping, and then tells why the solve fails.
Outcome Solver::iterate(const SolveContext &solve) {
  const std::string obstacle = reason_for_one_grid(owner_, settings_, system_->operands());
  coarse_use_ = {obstacle.empty() ? one_grid_is_faster : obstacle, {}, 0};
  std::optional<PassResult> passes;
  std::optional<Outcome> ended =
      obstacle.empty() ? try_passes(solve, sweeps_if_easy(system_->spectrum(), solve), passes) : std::nullopt;
  if (ended) return *ended;

  if (!solve.x.is_fully_measured()) solve.x.measure();
  if (!solve.x.norms().are_finite()) return {Fault::not_finite};
  std::optional<Iteration> iteration(std::in_place, solve, planner_);
  iteration->find_bounds();
  while (!iteration->is_over()) {
    const SweepCount before = solve.x.sweeps();
    if (const double sweeps = iteration->sweeps_to_target(); obstacle.empty() && sweeps > 0)
      ended = try_passes(solve, sweeps, passes);
    if (ended) break;
    if (!solve.x.is_fully_measured()) solve.x.measure();
    if (solve.x.sweeps() > before) iteration.emplace(solve, planner_);
    iteration->run_round();
  }
  const double more = ended ? 0 : iteration->sweeps_to_target();
  iteration->finish();
  return ended.value_or(Outcome{iteration->fault(), 0, 0, more > 0 ? static_cast<double>(solve.x.sweeps()) + more : 0});
}

std::optional<Outcome> Solver::try_passes(const SolveContext &solve, double one_grid_sweeps,
                                          std::optional<PassResult> &earlier) {
  const bool is_forced = settings_.coarse == CoarseChoice::always;
  if (!is_forced && one_grid_sweeps > 0 && one_grid_sweeps < easy_sweeps) return std::nullopt;
  const double reduction = reduction_for(solve);
  const auto passes_at = [&](double rate) { return std::log(reduction) / std::log(rate); };
  if (earlier &&
      (earlier->ending != PassEnding::slow || !(one_grid_sweeps > sweeps_for_a_pass * passes_at(earlier->rate))))
    return std::nullopt;
  CoarseCorrection &coarse = system_->coarse(solve.task.op.transposed);
  if (!is_forced && !coarse.is_built() &&
      !coarse.is_faster(
          {Role::ksp, !has_solved_, reduction, one_grid_sweeps, solve.task.most_sweeps - solve.x.sweeps()}))
    return std::nullopt;
  if (const std::string &defect = coarse.build(); !defect.empty()) {
    coarse_use_.one_grid_because = defect;
    earlier = {PassEnding::stalled};
    return std::nullopt;
  }

  const PassResult result = run_passes(solve, coarse, is_forced || earlier);
  coarse_use_.passes += result.passes;
  if (gives_way(result.ending)) {
    if (coarse.has_old_coarse_grids()) {
      system_->drop_coarse();
      return try_passes(solve, HUGE_VAL, earlier);
    }
    coarse_use_.one_grid_because = text("the coarse correction stopped helping after ", coarse_use_.passes, " passes");
    inform(owner_.object, coarse_use_.one_grid_because);
    earlier = earlier ? PassResult{PassEnding::stalled} : result;
    return std::nullopt;
  }
  coarse_use_.one_grid_because.clear();
  coarse_use_.bounds = {std::clamp(result.lowest_quotient, null_threshold * coarse.top(), coarse.top()), coarse.top()};
  const double more =
      std::log(solve.target / solve.x.norm()) / std::log(result.rate) * static_cast<double>(cycle_.inner.sweeps());
  const Fault fault = result.ending == PassEnding::inconsistent ? Fault::inconsistent
                      : result.ending == PassEnding::round_off  ? Fault::round_off
                                                                : Fault::none;
  return Outcome{fault, 0, 0,
                 std::isfinite(more) && more > 0 ? static_cast<double>(solve.x.sweeps()) + std::ceil(more) : 0};
}

Fault Solver::plan_fixed(const Task &task, const Operands &operands) {
  if (task.most_sweeps > max_cycle_sweeps)
    throw InvalidArgument("-ksp_max_it must be from 0 to 1e7 (10000000) for an SRJ solve with no convergence test");
  const bool is_smoother = task.purpose == Purpose::smoother;
  if (system_->follow(operands, is_smoother ? LocalEdits::kept_local : LocalEdits::agreed)) drop_plan();
  if (!fixed_plan_)
    coarse_use_ = {reason_for_one_grid(owner_, settings_, operands,
                                       is_smoother ? "this is a smoother" : "the solve has no convergence test"),
                   {},
                   0};
  const Fault fault = system_->find_bounds(is_smoother ? Need::top : Need::whole, task.op.transposed);
  const std::pair wanted{task.most_sweeps, task.purpose};
  if (fault != Fault::none || fixed_plan_ == wanted) return fault;
  const Spectrum &spectrum = system_->spectrum();
  SweepCount sweeps = task.most_sweeps;
  if (task.purpose == Purpose::coarse_grid && !settings_.has_weights() && settings_.levels == 0 &&
      !spectrum.is_complex())
    sweeps = std::min(sweeps, sweeps_for(spectrum.interval, coarse_grid_reduction));
  cycle_ = is_smoother ? planner_.smoother(spectrum, sweeps) : planner_.of_length(spectrum, spectrum.interval, sweeps);
  fixed_plan_ = wanted;
  return Fault::none;
}

void Solver::sweep_fixed(const Task &task, Host &host) {
  const Steps &steps = cycle_.inner.steps.front();
  const bool is_smoother = task.purpose == Purpose::smoother;
  if (!settings_.monitor_sweeps && (task.x_is_zero || (is_smoother && length(steps) <= longest_on_the_iterate))) {
    system_->run(steps, task.b, task.x,
                 {task.x_is_zero ? Start::zero : Start::guess, Variant::jacobi_double, task.op.transposed});
    if (!is_smoother) task.op.remove_null_space(task.x);
    return;
  }
  Approximation x(task, workspace_);
  x.update_residual();
  x.correct(*system_, steps, Variant::jacobi_double, settings_.monitor_sweeps ? &host : nullptr);
}

Outcome Solver::solve_fixed(const Task &task, Host &host) {
  Outcome outcome;
  const auto ends_solve = [&] {
    if (task.norm) {
      Vec residual = allocated(workspace_.residual, task.x);
      task.op.residual(task.b, task.x, residual);
      outcome.norm = measure(task.op, residual, allocated(workspace_.scratch, residual)).*task.norm;
      if (!std::isfinite(outcome.norm)) outcome.fault = Fault::not_finite;
    }
    return outcome.fault != Fault::none || host.test(outcome.sweeps, outcome.norm);
  };
  if (ends_solve()) return outcome;
  if (rows_of(task.op.matrix) > 0) {
    outcome.fault = plan_fixed(task, host.operands());
    if (outcome.fault != Fault::none) return outcome;
    sweep_fixed(task, host);
  }
  // Sweeps that a coarse grid was spared would have changed nothing.
  outcome.sweeps = task.most_sweeps;
  ends_solve();
  return outcome;
}

}  // namespace srj
