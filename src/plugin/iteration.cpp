#include "plugin/iteration.hpp"

#include <cmath>

#include "plugin/approximation.hpp"
#include "plugin/report.hpp"
#include "spectrum/diagnosis.hpp"
#include "support/events.hpp"
#include "support/text.hpp"

namespace srj {
namespace {

constexpr int most_failures = 6;
// After this many, a nonsymmetric operator gets damped Jacobi, and leave to grow for a while.
constexpr int failures_before_jacobi = 4;
constexpr double transient_growth = 2;

// Cycles are judged in rounds: one cycle, or as many weak ones as make a measurable difference.
struct Round {
  Norms before;
  Steps steps;
  double promise = 1;
  double ratio = 1;
};

class Iteration {
 public:
  Iteration(KSP ksp, KspState &state)
      : ksp_(ksp),
        state_(state),
        op_(operator_of(ksp)),
        progress_(ksp, op_),
        x_(ksp, state),
        least_(x_.norms()),
        mark_(least_) {}

  void solve() {
    if (!std::isfinite(least_.residual) || !std::isfinite(least_.preconditioned))
      return stop(on_any_rank(comm_of(ksp_), has_failed_on_this_rank(op_.pc)) ? Fault::pc_failed : Fault::not_finite);
    test();
    if (is_over()) return;
    target_ =
        ksp_->converged == KSPConvergedDefault ? ksp_->ttol : std::max<double>(ksp_->rtol * x_.norm(), ksp_->abstol);

    follow_operators(ksp_, state_);
    state_.fixed_plan.reset();
    state_.find_bounds(Need::solve, op_.transposed, x_.scratch());
    if (state_.fault != Fault::none) return stop(state_.fault);
    while (!is_over()) run_round();
    finish();
  }

 private:
  bool is_over() const { return ksp_->reason != KSP_CONVERGED_ITERATING; }
  bool has_users_weights() const { return !state_.settings.weights.empty(); }
  bool uses_damped_jacobi() const { return state_.spectrum().nonsymmetric && failures_ >= failures_before_jacobi; }
  // There is nothing left to mend, so growth goes on until the KSP's divergence test or a diagnosis ends it.
  bool is_patient() const { return has_users_weights() || uses_damped_jacobi(); }

  void stop(Fault fault) {
    if (state_.fault != fault) state_.fail(fault);
    ksp_->reason = reason_for(fault);
  }

  void test() {
    progress_.test(x_.norm());
    if (!is_over() && x_.norm() == 0) ksp_->reason = KSP_CONVERGED_ATOL;
    if (ksp_->reason == KSP_DIVERGED_DTOL) state_.fail(Fault::growth);
  }

  // A cycle's promise holds in the natural norm. The KSP's norm lags if it weighs the residuals that cycles leave more
  // heavily than it does this one.
  double norm_lag() const {
    return state_.spectrum().nonsymmetric ? 1 : std::fmin(std::fmax(state_.norm_weight / norm_weight(), 1), 10);
  }
  double norm_weight() const { return x_.norm() / x_.norms().natural; }

  Goal goal() const {
    const Spectrum &spectrum = state_.spectrum();
    const double margin = spectrum.origin == Origin::estimate ? 0.8 / norm_lag() : 0.98;
    double reduction = margin * target_ / x_.norm();
    // A test of the user's may want more than the tolerances say, or be content with less.
    if (reduction >= margin) reduction = 0.1;
    if (ksp_->converged != KSPConvergedDefault) reduction = std::max(reduction, 1e-3);
    // In steps of 9%, so that round-off, which depends on the number of ranks, does not change the plan.
    reduction = std::exp2(std::floor(8 * std::log2(std::clamp(reduction, 1e-16, 0.5))) / 8);
    const bool fits_float =
        !op_.transposed && state_.sweeper().gershgorin().value_or(HUGE_VAL) < 100 * spectrum.interval.max;
    const Precision precision = fits_float ? state_.fastest_precision() : Precision::full;
    std::optional<Alternation> alternation;
    if (precision == Precision::alternating)
      alternation = {state_.sweeper().stencil()->centre, ksp_->its > 0 && state_.cycle.precision == precision};
    const SweepCount left = std::min<SweepCount>(ksp_->max_it - ksp_->its, max_cycle_sweeps);
    return {reduction, left, ksp_->its, state_.tracker().is_settled(), precision, alternation, uses_damped_jacobi()};
  }

  void run_round() {
    x_.checkpoint();
    state_.tracker().begin_cycle(x_.residual());
    state_.cycle = state_.planner.towards(state_.spectrum(), goal());
    const Steps steps = state_.cycle.joined();
    const bool repeats = has_users_weights() || state_.settings.levels > 0;
    const SweepCount longest =
        has_users_weights() ? std::min(100 + SweepCount{ksp_->its}, max_cycle_sweeps) : max_cycle_sweeps;
    Round round{x_.norms(), {}};
    while (true) {
      x_.advance();
      round.steps.insert(round.steps.end(), steps.begin(), steps.end());
      round.promise *= state_.cycle.legs.promise;
      round.ratio = x_.norms().ratio_to(round.before);
      const bool goes_on =
          repeats && round.promise > 0.2 && length(round.steps) < longest && ksp_->its + length(steps) <= ksp_->max_it;
      if (!goes_on || has_grown(transient_growth)) break;
      test();
      if (is_over()) return keep();
    }
    inform(state_.owner, text(length(round.steps), " sweeps on ", state_.cycle.band.min, ", ", state_.cycle.band.max,
                              " promised ", round.promise, " and gave ", round.ratio));
    judge(round);
  }

  bool has_grown(double allowed) const {
    const double growth = x_.norms().ratio_to(least_);
    return !std::isfinite(growth) || (!is_patient() && growth > allowed);
  }

  void judge(const Round &round) {
    const Spectrum &spectrum = state_.spectrum();
    const bool is_monotone = spectrum.origin == Origin::estimate && !spectrum.nonsymmetric;
    const bool grew = has_grown(is_monotone ? 1.001 : transient_growth);
    if (!grew) {
      keep();
      test();
      if (is_over()) return learn_from_last(round);
    }
    const bool is_poor = round.ratio > (has_users_weights() ? 0.5 : std::sqrt(round.promise));
    const bool in_float = state_.cycle.precision != Precision::full;
    const Fault fault = needs_diagnosis(round, is_poor) ? diagnosis(round) : Fault::none;
    if (fault == Fault::round_off && in_float) {
      give_up_float();
    } else if (fault == Fault::round_off) {
      if (round.ratio > 0.5 && ++stalls_ == 2) stop(fault);
    } else if (fault != Fault::none) {
      stop(fault);
    } else if (grew) {
      mend(round);
    } else {
      learn(round, is_poor);
    }
    if (!grew) return;
    x_.roll_back();
    if (!is_over()) test();
  }

  bool needs_diagnosis(const Round &round, bool is_poor) const {
    if (!std::isfinite(round.ratio)) return false;
    if (round.ratio > 1 - 1e-3 * (1 - round.promise) - 1e-12)
      return round.ratio > transient_growth || ksp_->its >= next_diagnosis_;
    return is_poor && is_near_round_off();
  }

  bool is_below(double share) const {
    return x_.is_below(share, has_users_weights() ? 2 : state_.spectrum().interval.max);
  }
  bool is_near_round_off() const { return is_below(1e3 * PETSC_MACHINE_EPSILON); }

  Fault diagnosis(const Round &round) {
    const LoggedScope scope(events.estimate);
    const OwnedVec vector = copy_of(x_.scratch());
    const Spectrum &spectrum = state_.spectrum();
    Fault fault = diagnose(state_.sweeper(), op_.transposed, spectrum, with_sign(round.steps, spectrum.sign),
                           round.ratio, vector);
    // Far above any round-off, a residual that falls only at the second try has passed a non-normal operator's hump.
    if (fault == Fault::round_off && state_.cycle.precision == Precision::full && !is_below(1e-6)) fault = Fault::none;
    // A non-normal operator may sit on a plateau for many cycles.
    if (fault == Fault::none && (spectrum.is_complex() || is_patient())) next_diagnosis_ = 4 * SweepCount{ksp_->its};
    return fault;
  }

  void give_up_float() {
    state_.float_failed = true;
    inform(state_.owner, "float sweeps stopped paying; going on in double");
  }

  void mend(const Round &round) {
    inform(state_.owner, "the residual grew, so the cycle is discarded");
    if (is_patient() || ++failures_ > most_failures) return stop(Fault::growth);
    const Spectrum &spectrum = state_.spectrum();
    const double top = spectrum.interval.max, height = spectrum.height();
    state_.tracker().learn_from_residual(x_.scratch());
    last_look_ = ksp_->its;
    if (spectrum.fault != Fault::none) return stop(spectrum.fault);
    if (spectrum.interval.max > 1.04 * top) return;
    if (state_.cycle.precision != Precision::full) give_up_float();
    if (failures_ == 1 && worst_amplification(round.steps, spectrum.hull) > std::sqrt(round.ratio)) return;
    // An eigenvalue this far off the middle of the interval would have grown as much.
    const double implied =
        top / 2 * std::log(std::min(round.ratio / round.promise, 1e30)) / static_cast<double>(length(round.steps));
    if (spectrum.nonsymmetric)
      state_.tracker().fatten(std::min(std::max(1.5 * height, 2 * implied), std::max(top / 2, 1.1 * height)));
  }

  CycleOutcome outcome_of(const Round &round) const {
    Vec correction = state_.tracker().wants_corrections() ? x_.correction() : nullptr;
    const double ratio =
        state_.spectrum().has_penalty_rows ? x_.norms().preconditioned / round.before.preconditioned : round.ratio;
    return {round.steps, state_.cycle.band.min, round.promise, ratio, correction, x_.residual(), x_.scratch()};
  }

  // The next solve gains from it too.
  void learn_from_last(const Round &round) {
    Tracker &tracker = state_.tracker();
    if (!has_users_weights() && tracker.wants_corrections() && !tracker.is_settled() && !is_near_round_off())
      tracker.learn_from_corrections(outcome_of(round));
  }

  void learn(const Round &round, bool is_poor) {
    if (has_users_weights()) return;
    Tracker &tracker = state_.tracker();
    const Interval assumed = state_.spectrum().interval;
    const bool was_settled = tracker.is_settled();
    if (state_.spectrum().is_complex()) {
      if (is_poor && ksp_->its >= std::max<SweepCount>(2 * last_look_, 24)) {
        tracker.learn_from_residual(x_.scratch());
        last_look_ = ksp_->its;
        if (state_.spectrum().fault != Fault::none) stop(state_.spectrum().fault);
      }
      return;
    }
    const CycleOutcome outcome = outcome_of(round);
    const bool is_explained =
        tracker.wants_corrections() && !is_near_round_off() && tracker.learn_from_corrections(outcome);
    if (state_.cycle.precision != Precision::full && is_poor && was_settled && !is_explained) return give_up_float();
    tracker.learn_from_ratio(outcome);

    promised_since_mark_ *= round.promise;
    if (x_.norms().ratio_to(mark_) < 0.99 || state_.spectrum().interval.min < assumed.min / 2) {
      mark_.keep_least(x_.norms());
      promised_since_mark_ = 1;
    }
    if (promised_since_mark_ < 1e-30) stop(Fault::no_progress);
  }

  void keep() {
    x_.accept();
    least_.keep_least(x_.norms());
    state_.norm_weight = std::fmax(norm_weight(), 0.8 * state_.norm_weight);
  }

  // The preconditioned norm cannot see what the null space removes. A slight inconsistency, as from discretisation, is
  // accepted as by PETSc's other solvers; a gross one is no success.
  bool hides_inconsistency() const {
    if (ksp_->reason != KSP_CONVERGED_RTOL || !op_.null_space() || ksp_->normtype == KSP_NORM_UNPRECONDITIONED)
      return false;
    const double size = norm(ksp_->vec_rhs);
    return size > 0 && x_.norms().residual > std::max(1e-2, 1e3 * ksp_->rtol) * size;
  }

  void finish() {
    if (hides_inconsistency()) stop(Fault::inconsistent);
    state_.tracker().end_solve(ksp_->vec_sol, ksp_->vec_rhs, x_.residual(), x_.scratch());
    if (state_.fault != Fault::none) x_.restore_best();
    // What a failed solve taught may be wrong.
    if (state_.fault != Fault::none && state_.fault != Fault::round_off) state_.tracker().forget();
  }

  KSP ksp_;
  KspState &state_;
  Operator op_;
  Progress progress_;
  Approximation x_;
  Norms least_, mark_;  // the least so far, and those at the last clear progress
  double target_ = 0, promised_since_mark_ = 1;
  int failures_ = 0, stalls_ = 0;
  SweepCount next_diagnosis_ = 0, last_look_ = 0;
};

}  // namespace

void iterate(KSP ksp, KspState &state) { Iteration(ksp, state).solve(); }

}  // namespace srj
