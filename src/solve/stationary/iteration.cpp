#include "solve/stationary/iteration.hpp"

#include <cmath>

#include "scheme/ellipse.hpp"
#include "scheme/smoothing.hpp"
#include "spectrum/diagnosis.hpp"
#include "support/events.hpp"

namespace srj {
namespace {

// Estimated bounds predict less well, so with them a cycle aims at only this share of the target.
constexpr double aim_with_estimated_bounds = 0.8;
// The reduction of a cycle past the target, where the test wants more.
constexpr double beyond_target = 0.1;
// A user's test may be content early, so it gets a look after this reduction.
constexpr double deepest_under_users_test = 1e-3;
// No cycle gains more than double's digits.
constexpr double deepest_reduction = 1e-16;
// Reductions come in steps of 9%, so that round-off, which depends on the number of ranks, does not change the plan.
constexpr double steps_per_halving = 8;
// Entries this far above the spectrum would leave float too few digits for it.
constexpr double widest_rows_for_float = 100;

// Weak cycles are repeated until they predict this reduction.
constexpr double measurable_reduction = 0.2;
// The user's cycles predict nothing, so their rounds start at this length and double.
constexpr SweepCount first_prescribed_round = 100;

// A spectrum this many times taller than it is long makes any polynomial slow.
constexpr double tall_spectrum = 2;
// Its solve is judged after these sweeps, when transient growth is over.
constexpr double sweeps_to_judge = 500;
// It is given up if the enclosure and the rate so far both ask for this many times the sweeps that are left.
constexpr double hopeless_for_both = 1.5;
// The rate counts alone only once this share of the limit is spent.
constexpr double share_to_trust_rate = 0.25;

}  // namespace

Iteration::Iteration(const SolveContext &solve, Planner &planner)
    : solve_(solve),
      planner_(planner),
      controller_(solve.system.spectrum(), solve.settings.has_weights()),
      first_(solve.x.norms()),
      least_(first_),
      first_sweep_(solve.x.sweeps()),
      search_budget_(solve.task.most_sweeps / 2) {}

void Iteration::find_bounds() {
  const Fault fault = solve_.system.find_bounds(Need::solve, solve_.task.op.transposed, solve_.x.scratch());
  if (fault != Fault::none) stop(fault);
}

void Iteration::stop(Fault fault) {
  fault_ = fault;
  is_over_ = true;
}

void Iteration::test() { is_over_ = solve_.host.test(solve_.x.iterations(), solve_.x.norm()); }

void Iteration::keep() {
  Approximation &x = solve_.x;
  x.accept();
  least_.keep_least(x.norms());
}

Goal Iteration::goal() const {
  const auto &[owner, settings, task, host, system, x, cycle, target] = solve_;
  const Spectrum &spectrum = system.spectrum();
  const double aim = spectrum.origin == Origin::estimate ? aim_with_estimated_bounds : aim_below_target;
  double reduction = target < x.norm() ? aim * target / x.norm() : beyond_target;
  if (!task.has_default_test) reduction = std::max(reduction, deepest_under_users_test);
  reduction = std::clamp(reduction, deepest_reduction, clear_fall);
  reduction = std::exp2(std::floor(steps_per_halving * std::log2(reduction)) / steps_per_halving);

  const bool fits_float = !task.op.transposed && system.sweeper().gershgorin().value_or(HUGE_VAL) <
                                                     widest_rows_for_float * spectrum.interval.max;
  const Variant variant = fits_float ? system.fastest_variant() : Variant::jacobi_double;
  std::optional<RedBlack> red_black;
  if (variant == Variant::red_black_float)
    red_black = {system.sweeper().stencil()->centre, x.sweeps() > 0 && cycle.variant == variant};
  return {reduction,
          std::min(x.sweeps_left(), max_cycle_sweeps),
          x.sweeps(),
          system.tracker().is_settled(),
          variant,
          red_black,
          controller_.state() == Controller::State::damped_jacobi};
}

Iteration::Round Iteration::run_cycles() {
  const auto &[owner, settings, task, host, system, x, cycle, target] = solve_;
  const Steps steps = cycle.joined();
  const bool repeats = settings.has_weights() || settings.levels > 0;
  const SweepCount longest =
      settings.has_weights() ? std::min(first_prescribed_round + x.sweeps(), max_cycle_sweeps) : max_cycle_sweeps;
  Round round{x.norms(), {}, {}};
  CycleResult &result = round.result;
  result.in_float = cycle.variant != Variant::jacobi_double;
  result.bounds_were_settled = system.tracker().is_settled();
  while (!is_over_) {
    for (const Steps &inner : cycle.inner.steps) {
      x.correct(system, inner, cycle.variant, settings.monitor_sweeps ? &host : nullptr);
      x.update_residual();
    }
    x.count_cycle();
    x.measure();
    round.steps.insert(round.steps.end(), steps.begin(), steps.end());
    result.predicted *= cycle.inner.predicted;
    result.ratio = x.norms().ratio_to(round.before);
    result.growth = x.norms().ratio_to(least_);
    result.sweeps = length(round.steps);
    result.sweeps_so_far = x.sweeps();
    if (!repeats || result.predicted <= measurable_reduction || result.sweeps >= longest ||
        x.sweeps_left() < length(steps) || !controller_.keeps(result))
      break;
    test();
  }
  return round;
}

void Iteration::run_round() {
  const auto &[owner, settings, task, host, system, x, cycle, target] = solve_;
  Tracker &tracker = system.tracker();
  x.checkpoint();
  tracker.begin_cycle(x.residual());
  cycle = planner_.towards(system.spectrum(), goal());
  Round round = run_cycles();
  CycleResult &result = round.result;
  inform(owner.object, text(result.sweeps, " sweeps on ", cycle.band.min, ", ", cycle.band.max,
                            ": predicted reduction ", result.predicted, ", achieved ", result.ratio));
  last_ = result;
  const bool is_kept = controller_.keeps(result);
  if (is_kept) keep();
  if (is_kept && !is_over_) test();
  if (is_over_) return;

  const double top = settings.has_weights() ? jacobi_top : system.spectrum().interval.max;
  // Before its removal, a correction's part in the null space is this large, and leaves its round-off behind.
  const double lowest = system.spectrum().interval.min, null_part = x.norms().with_null_part - x.norms().preconditioned;
  const double terms = top * (norm(task.x) + (lowest > 0 && null_part > 0 ? null_part / lowest : 0));
  result.backward_error = x.norms().preconditioned / terms;
  result.null_error = x.norms().with_null_part / terms;
  result.test_may_accept = host.may_accept_later();
  for (Decision next = controller_.after_cycle(result);; next = carry_out(next.action, round)) {
    if (next.gives_up_float) system.give_up_float();
    if (next.least_height > 0) tracker.enlarge_enclosure(next.least_height);
    if (next.action == Action::stop) stop(next.fault);
    if (next.action == Action::stop || next.action == Action::next_cycle) break;
  }
  if (is_kept && !is_over_ && is_hopeless()) stop(Fault::too_slow);
  if (is_kept) return;
  inform(owner.object, "the residual grew, so the M-cycle is discarded");
  x.roll_back();
  if (!is_over_) test();
}

// The enclosure alone may be far too gloomy, and an early rate would mistake a nonnormal operator's plateau. A
// residual that grows is left to the diagnosis.
bool Iteration::is_hopeless() const {
  const auto &[owner, settings, task, host, system, x, cycle, target] = solve_;
  const Spectrum &spectrum = system.spectrum();
  const auto done = static_cast<double>(x.sweeps() - first_sweep_);
  const auto left = static_cast<double>(sweeps_left());
  if (spectrum.height() <= tall_spectrum * spectrum.interval.max || done < sweeps_to_judge || left < done ||
      last_.ratio >= 1 || task.purpose != Purpose::solve || !task.has_default_test || host.may_accept_later())
    return false;
  const double needed = std::log(target / x.norm()) / left, achieved = std::log(least_.ratio_to(first_)) / done;
  if (done > share_to_trust_rate * (done + left) && hopeless_for_limit * achieved > needed) return true;
  const double best = std::log(convergence_factor(best_foci(spectrum.enclosure), spectrum.enclosure));
  return hopeless_for_both * std::min(achieved, best) > needed;
}

// A monitor or a shell may have edited the matrix since the solve began, and no diagnosis holds for a stale copy.
bool Iteration::follows_new_operator() {
  if (!solve_.system.follow(solve_.host.operands(), LocalEdits::agreed)) return false;
  inform(solve_.owner.object, "the matrix has changed, so it is read again");
  least_ = solve_.x.norms();
  find_bounds();
  return true;
}

Decision Iteration::carry_out(Action action, const Round &round) {
  System &system = solve_.system;
  Tracker &tracker = system.tracker();
  const Spectrum &spectrum = system.spectrum();
  if (action == Action::refine_bottom) {
    const CycleOutcome outcome = outcome_of(round);
    const bool is_explained =
        tracker.wants_corrections() && !round.result.is_near_round_off() && tracker.learn_from_corrections(outcome);
    if (is_explained || !controller_.suspects_float()) tracker.learn_from_ratio(outcome);
    return controller_.after_refining(is_explained, sweeps_to_target() > static_cast<double>(sweeps_left()));
  }
  if (follows_new_operator()) return {};
  if (action == Action::widen_bounds) {
    tracker.learn_from_residual(solve_.x.scratch());
    return controller_.after_widening();
  }
  const LoggedScope scope(events.estimate);
  if (action == Action::seek_null_vector) {
    solve_.task.op.precondition(solve_.x.residual(), solve_.x.scratch());
    return controller_.after_seeking(
        is_mostly_null(system.sweeper(), solve_.task.op.transposed, spectrum, solve_.x.scratch(), search_budget_));
  }
  return controller_.after_diagnosis(diagnose(system.sweeper(), solve_.task.op.transposed, spectrum,
                                              with_sign(round.steps, spectrum.sign), round.result.ratio,
                                              copy_of(solve_.x.scratch())));
}

CycleOutcome Iteration::outcome_of(const Round &round) const {
  const Approximation &x = solve_.x;
  Vec correction = solve_.system.tracker().wants_corrections() ? x.correction() : nullptr;
  const double ratio = solve_.system.spectrum().has_penalty_rows
                           ? x.norms().preconditioned / round.before.preconditioned
                           : round.result.ratio;
  return {round.steps, solve_.cycle.band.min, round.result.predicted, ratio, correction, x.residual(), x.scratch()};
}

// Only a complex spectrum has short cycles.
SweepCount Iteration::sweeps_left() const {
  return solve_.x.sweeps_left(solve_.system.spectrum().is_complex() && last_.sweeps > 0 ? last_.sweeps
                                                                                        : max_cycle_sweeps);
}

double Iteration::sweeps_to_target() const {
  const Spectrum &spectrum = solve_.system.spectrum();
  const double reduction = std::max(solve_.target / solve_.x.norm(), deepest_reduction);
  if (spectrum.interval.max > 0 && !spectrum.is_complex() && solve_.settings.levels == 0)
    return static_cast<double>(sweeps_for(spectrum.interval, reduction));
  return last_.ratio < 1 ? std::ceil(static_cast<double>(last_.sweeps) * std::log(reduction) / std::log(last_.ratio))
                         : 0;
}

void Iteration::finish() {
  Tracker &tracker = solve_.system.tracker();
  tracker.end_solve(solve_.task.x, solve_.task.b, solve_.x.residual(), solve_.x.scratch());
  // What a failed solve taught may be wrong.
  const bool is_expected =
      fault_ == Fault::round_off || (fault_ == Fault::inconsistent && solve_.task.purpose == Purpose::coarse_grid);
  if (fault_ != Fault::none && !is_expected) tracker.forget();
}

}  // namespace srj
