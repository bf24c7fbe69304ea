#include "solve/solver.hpp"

#include <cmath>

#include "operator/solvable.hpp"
#include "solve/coarse_choice.hpp"
#include "solve/stationary/iteration.hpp"
#include "support/compat.hpp"
#include "support/events.hpp"

namespace srj {
namespace {

// As in PETSc's other solvers, an inconsistency up to this share of b passes; discretisation leaves as much.
constexpr double accepted_inconsistency = 1e-2;
// The norms of a consistent system differ by less than this factor.
constexpr double norm_spread = 1e3;
// With tighter limits, plain steps could use up what multigrid needs.
constexpr SweepCount fewest_sweeps_for_plain_steps = 1000;
// The same where an iteration is a cycle.
constexpr SweepCount fewest_cycles_for_plain_steps = 30;

double reduction_for(const SolveContext &solve) {
  return std::clamp<double>(solve.target / solve.x.norm(), PETSC_MACHINE_EPSILON, 0.5);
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

// All of the steps are one cycle.
PlainSteps correct_plainly(Approximation &x, const PlainProblem &problem,
                           const std::function<bool(const PlainSteps &)> &goes_on) {
  PlainSteps steps;
  x.correct([&](Vec correction) {
    steps = take_plain_steps(problem, x.residual(), correction, goes_on);
    return static_cast<SweepCount>(steps.done);
  });
  x.count_cycle();
  x.update_residual();
  x.measure_cheaply(nullptr);
  return steps;
}

}  // namespace

void Solver::reset() {
  Method::reset();
  workspace_ = {};
  krylov_ = {};
}

Outcome Solver::solve(const Task &task, Host &host) {
  // A smoother has no reduction to spare, and checks when its matrix changes.
  if (task.purpose != Purpose::smoother) require_solvable(task.op.matrix, comm_of(owner_.object));
  // The PC alone may have been reset, and given a matrix of another size.
  const std::pair vectors{rows_of(task.op.matrix), type_of(task.x)};
  if (std::exchange(vectors_, vectors) != vectors) reset();
  // Work vectors would keep the communicator of an earlier solve's vectors alive.
  if (Vec kept = workspace_.residual; kept && comm_of(kept) != comm_of(task.x)) workspace_ = {}, krylov_ = {};
  fault_ = Fault::none;
  const bool is_fixed = task.purpose == Purpose::smoother || !task.has_test;
  Outcome outcome = is_fixed ? solve_fixed(task, host) : solve_to_tolerance(task, host);
  fault_ = outcome.fault;
  return outcome;
}

Outcome Solver::solve_to_tolerance(const Task &task, Host &host) {
  coarse_use_.cycles = 0;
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
  }
  if (outcome.fault == Fault::none && host.has_met_tolerance() && task.purpose == Purpose::solve &&
      hides_inconsistency(task, x, first))
    outcome.fault = Fault::inconsistent;
  if (outcome.fault != Fault::none || host.has_failed()) system_->note_failure();
  outcome.iterations = x.iterations();
  outcome.norm = outcome.fault == Fault::none && !host.has_diverged() ? x.norm() : x.restore_best();
  return outcome;
}

Outcome Solver::iterate(const SolveContext &solve) {
  const Obstacle obstacle = obstacle_to_multigrid(owner_, settings_, system_->operands());
  coarse_use_ = {obstacle ? obstacle : Obstacle::one_grid_is_faster, {}};
  if (const std::optional<Outcome> outcome = obstacle ? std::nullopt : iterate_plainly(solve)) return *outcome;
  if (obstacle || !takes_levels([&] { return system_->judge_by_rows(reduction_for(solve), solve.x.sweeps_left()); }))
    if (const std::optional<Outcome> outcome =
            iterate_on_one_grid(solve, coarse_use_.one_grid_because.kind == Obstacle::one_grid_is_faster))
      return *outcome;
  KrylovResult result;
  if (!system_->plan().has(Remedy::ilu_alone)) result = run_krylov_loop(solve, krylov_);
  if (system_->plan().has(Remedy::ilu_alone)) {
    if (const std::optional<Outcome> outcome = iterate_with_ilu_alone(solve)) return *outcome;
    system_->accept({Finding::ilu_stalled, Remedy::step_back});
    result = run_krylov_loop(solve, krylov_);
  }
  coarse_use_.cycles = result.cycles;
  if (system_->multigrid().prepared().defect()) return result.outcome;
  report_multigrid();
  // The getters are not collective, so on several ranks they cannot measure the bounds when they are called.
  if (size_of(comm_of(owner_.object)) > 1) coarse_use_.bounds = system_->cache().estimated_bounds();
  return result.outcome;
}

std::optional<Outcome> Solver::iterate_plainly(const SolveContext &solve) {
  Approximation &x = solve.x;
  const Task &task = solve.task;
  const double first_reduction = reduction_for(solve);
  bool has_used_ilu = false;
  SweepCount sweeps_with_jacobi = 0;  // before the factors
  double best = HUGE_VAL;             // the norm at the checkpoint
  while (!task.op.transposed && !solve.host.may_accept_later() && x.sweeps_left() > fewest_sweeps_for_plain_steps &&
         (!task.most_cycles || *task.most_cycles - x.iterations() > fewest_cycles_for_plain_steps)) {
    const double reduction = reduction_for(solve), before = x.norm();
    std::optional<PlainProblem> problem = system_->plain_problem(reduction);
    if (!problem) break;
    // Rows in unlike units can make GMRES look stuck in the plain norm, however well ILU does. So that comes second.
    const bool is_by_other_norm = !problem->is_symmetric && problem->has_factors && !std::exchange(has_used_ilu, true);
    problem->measures_residual = task.norm == &Norms::residual && !is_by_other_norm;
    const auto judge_steps = [&](const PlainSteps &steps) {
      return system_->judge_plain(system_->plain_work(steps.predicted, reduction));
    };
    if (before <= best) x.checkpoint(), best = before;
    PlainSteps steps = correct_plainly(x, *problem, [&](const PlainSteps &so_far) { return !judge_steps(so_far); });
    const bool has_converged = steps.predicted == steps.done && x.norms().are_finite();
    if (is_by_other_norm && has_converged && x.norm() > solve.target) continue;
    // The true residual may be held up by round-off, or by a right-hand side that is out of range.
    const bool is_held_up = has_converged && x.norm() > std::max(solve.target, std::sqrt(reduction) * before);
    if (is_held_up || !(x.norm() < best)) steps.predicted = HUGE_VAL;
    if (!(x.norm() < best)) x.roll_back();
    if (x.norm() <= solve.target && solve.host.test(x.iterations(), x.norm())) {
      steps.predicted = static_cast<double>(x.sweeps() - sweeps_with_jacobi);
      report_plain_steps(*problem, steps);
      system_->count(system_->plain_work(static_cast<double>(x.sweeps()), first_reduction));
      return Outcome{};
    }
    solve.host.show(x.iterations(), x.norm());
    if (system_->accept(judge_steps(steps))) sweeps_with_jacobi = x.sweeps();
  }
  if (x.norm() > best) x.roll_back();
  return std::nullopt;
}

// The last resort for a nonsymmetric matrix. It leaves half of the sweeps for going back to multigrid.
std::optional<Outcome> Solver::iterate_with_ilu_alone(const SolveContext &solve) {
  Approximation &x = solve.x;
  const LocalPc &factors = system_->factors();
  while (factors && !solve.task.op.transposed && x.sweeps_left() > fewest_sweeps_for_plain_steps) {
    const double before = x.norm(), limit = static_cast<double>(x.sweeps_left()) / 2;
    PlainProblem problem{solve.task.op.matrix, [&](Vec from, Vec to) { factors(from, to, false); },
                         reduction_for(solve)};
    problem.has_factors = true;
    problem.measures_residual = solve.task.norm == &Norms::residual;
    x.checkpoint();
    const PlainSteps steps = correct_plainly(x, problem, [&](const PlainSteps &so_far) {
      return so_far.done < limit && (so_far.done < fewest_sweeps_for_plain_steps || so_far.predicted < 2 * limit);
    });
    if (!(x.norm() < before)) return x.roll_back(), std::nullopt;
    if (solve.host.test(x.iterations(), x.norm())) return report_plain_steps(problem, steps), Outcome{};
    if (steps.predicted > steps.done) break;
  }
  return std::nullopt;
}

// The bounds may turn out worse than was guessed, so one grid is judged again after each round.
std::optional<Outcome> Solver::iterate_on_one_grid(const SolveContext &solve, bool may_step_up) {
  if (!solve.x.is_fully_measured()) solve.x.measure();
  if (!solve.x.norms().are_finite()) return Outcome{Fault::not_finite};
  const double first_reduction = reduction_for(solve);
  Iteration iteration(solve, planner_);
  const auto work_of = [&](double sweeps, double reduction) {
    return OneGridWork{sweeps, reduction, Role::ksp,
                       system_->cache().sample().is_constant_star && !system_->spectrum().is_complex()};
  };
  const auto judge_by_bounds = [&] {
    if (iteration.is_over()) return Verdict{Finding::one_grid_stalled, Remedy::multigrid};
    return judge(system_->plan(), work_of(iteration.sweeps_to_target(), reduction_for(solve)),
                 system_->cache().sample().entries, iteration.sweeps_left());
  };
  const auto has_given_up = [&] {
    const Fault fault = iteration.fault();
    return fault == Fault::growth || fault == Fault::no_progress || fault == Fault::too_slow;
  };
  for (iteration.find_bounds(); !iteration.is_over() || (may_step_up && has_given_up()); iteration.run_round()) {
    if (may_step_up && takes_levels(judge_by_bounds)) return std::nullopt;
    if (iteration.is_over()) break;
  }
  const double more = iteration.sweeps_to_target(), done = static_cast<double>(solve.x.sweeps());
  iteration.finish();
  if (may_step_up) system_->count(work_of(done, first_reduction));
  return Outcome{iteration.fault(), 0, 0, more > 0 ? done + more : 0};
}

Fault Solver::plan_fixed(const Task &task, const Operands &operands) {
  if (task.most_sweeps > max_cycle_sweeps)
    throw InvalidArgument("-ksp_max_it must be from 0 to 1e7 (10000000) for an SRJ solve with no convergence test");
  const bool is_smoother = task.purpose == Purpose::smoother;
  if (system_->follow(operands, is_smoother ? LocalEdits::kept_local : LocalEdits::agreed)) drop_plan();
  if (!fixed_plan_)
    coarse_use_ = {
        obstacle_to_multigrid(owner_, settings_, operands, is_smoother ? Obstacle::smoother : Obstacle::no_test), {}};
  const Fault fault = system_->find_bounds(is_smoother ? Need::top : Need::whole, task.op.transposed);
  const std::pair wanted{task.most_sweeps, task.purpose};
  if (fault != Fault::none || fixed_plan_ == wanted) return fault;
  const Spectrum &spectrum = system_->spectrum();
  SweepCount sweeps = task.most_sweeps;
  if (task.purpose == Purpose::coarse_grid && !settings_.has_weights() && settings_.levels == 0 &&
      !spectrum.is_complex())
    sweeps = std::min(sweeps, sweeps_for(spectrum.interval, usual_reduction));  // GAMG would ask for 10,000
  cycle_ = is_smoother ? planner_.smoother(spectrum, sweeps) : planner_.of_length(spectrum, spectrum.interval, sweeps);
  fixed_plan_ = wanted;
  return Fault::none;
}

void Solver::sweep_fixed(const Task &task, Host &host) {
  const Steps &steps = cycle_.inner.steps.front();
  const bool is_smoother = task.purpose == Purpose::smoother;
  if (!settings_.monitor_sweeps && (task.x_is_zero || (is_smoother && length(steps) <= longest_safe_product))) {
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
    return outcome.fault != Fault::none || host.test(outcome.iterations, outcome.norm);
  };
  if (ends_solve()) return outcome;
  if (rows_of(task.op.matrix) > 0) {
    outcome.fault = plan_fixed(task, host.operands());
    if (outcome.fault != Fault::none) return outcome;
    sweep_fixed(task, host);
  }
  // Sweeps that a coarse grid was spared would have changed nothing.
  outcome.iterations = task.most_sweeps;
  ends_solve();
  return outcome;
}

}  // namespace srj
