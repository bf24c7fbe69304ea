#include "solve/preconditioner.hpp"

#include <cmath>

#include "multigrid/self_test.hpp"
#include "scheme/smoothing.hpp"
#include "solve/coarse_choice.hpp"
#include "spectrum/diagnosis.hpp"
#include "spectrum/probe.hpp"
#include "support/events.hpp"

namespace srj {
namespace {

// The cycle maps its band to 1 ± ripple, and the few eigenvalues below it to well separated values that CG picks off.
// A band that reached down to κ_m would instead map every peak of the polynomial to the same smallest value.
constexpr double ripple = 0.1;

// The cheaper a sweep is beside the rest of a Krylov iteration, the more of them pay. A generic one costs as much.
constexpr SweepCount generic_sweeps = 4;
// The sliced copy moves less than half the bytes.
constexpr SweepCount sparse_sweeps = 16;
// A stencil's tiles stay in cache for many sweeps.
constexpr SweepCount sweeps_in_3d = 64;
// In a plane they stay for longer still.
constexpr SweepCount sweeps_in_2d = 128;
// Eigenvalues predict little of a long cycle on a nonnormal operator.
constexpr SweepCount complex_sweeps = 8;

// A cycle that amplifies is tried again with a wider band. Transient growth counts against the first half only.
constexpr int most_attempts = 10;
// A higher top covers what the estimate missed.
constexpr double top_step = 1.15;
// A higher bottom makes the damped region taller, for an operator that is not symmetric.
constexpr double bottom_step = 4;

// An odd number keeps the PC definite even where the spectrum reaches beyond its estimate.
constexpr SweepCount plain_sweeps = 3;
// A prediction is believed once this share of its steps has been taken.
constexpr double trusted_share = 0.3;

Interval band_of(const Spectrum &spectrum, SweepCount sweeps) {
  const double top = spectrum.interval.max;
  return {std::max(band_for(top, sweeps, ripple).min, spectrum.known_min()), top};
}

}  // namespace

Fault Preconditioner::set_up(const Operands &operands) {
  if (!system_->follow(operands, LocalEdits::agreed) && is_planned_) return fault_;
  is_planned_ = false;
  cycle_ = float_cycle_ = {};
  coarse_use_ = {};
  plain_.reset();
  fault_ = rows_of(operands.matrix) == 0 || plan_plain_sweeps() || plan_multigrid() ? Fault::none : plan();
  is_planned_ = true;
  return fault_;
}

Fault Preconditioner::finish_set_up(bool allows_float) {
  if (!coarse_use_.is_active()) return fault_;
  if (!allows_float && system_->parameters().in_float)
    system_->accept({Finding::needs_linear_map, Remedy::double_precision});
  system_->build_multigrid();
  if (tested_generation_ == system_->cache().generation()) return fault_;
  if (try_multigrid()) {
    tested_generation_ = system_->cache().generation();
    report_multigrid();
    return fault_;
  }
  system_->cache().drop();
  system_->note_failure();
  cycle_ = {};
  coarse_use_ = {Obstacle::unsound_cycle, {}};
  return fault_ = plan();
}

void Preconditioner::apply(Vec x, Vec y, bool transposed, bool allows_float) {
  if (coarse_use_.is_active()) {
    applications_++;
    return system_->multigrid().apply(x, y, transposed);
  }
  if (plain_) {
    applications_++;
    is_plain_transposed_ = transposed;
    return plain_->sweep(cycle_.inner.steps.front(), x, y, Start::zero);
  }
  const Cycle &cycle = allows_float && !float_cycle_.inner.steps.empty() ? float_cycle_ : cycle_;
  if (!cycle.inner.steps.empty())
    system_->run(cycle.inner.steps.front(), x, y, {Start::zero, cycle.variant, transposed});
}

void Preconditioner::note_solve(double reduction, bool has_failed) {
  if (has_failed) system_->note_failure();
  const int cycles = std::exchange(applications_, 0);
  if (plain_ && cycles > 0 && reduction < 1) {
    const PlainWork work = system_->plain_work(static_cast<double>(cycles * cycle_.inner.sweeps()), reduction);
    system_->count(work);
    if (const Verdict verdict = system_->judge_plain(work); verdict && system_->accept(verdict)) drop_plan();
  }
  if (!plain_) coarse_use_.cycles = cycles;
  if (!coarse_use_.is_active() || cycles == 0 || !(reduction < 1)) return;
  // The next solve is likely to be like this one.
  if (!system_->accept(judge(system_->plan(), system_->work_of(cycles, reduction), system_->choices())))
    system_->count_cycles(cycles, reduction);
}

void Preconditioner::reset() {
  Method::reset();
  plain_.reset();
  tested_generation_ = -1;
}

bool Preconditioner::plan_plain_sweeps() {
  const Operands &operands = system_->operands();
  if (obstacle_to_multigrid(owner_, settings_, operands)) return false;
  while (const std::optional<PlainProblem> problem = system_->plain_problem(usual_reduction)) {
    const LoggedScope scope(events.estimate);
    const OwnedVec b = vector_like(operands.model), x = vector_like(b), noise = vector_like(b);
    fill_with_noise(operands.matrix, noise, 0);
    SRJ_CALL(MatMult(operands.matrix, noise, b));
    const auto judge_steps = [&](const PlainSteps &steps) {
      return system_->judge_plain(system_->plain_work(steps.predicted, usual_reduction));
    };
    PlainSteps steps = take_plain_steps(*problem, b, x, [&](const PlainSteps &so_far) {
      return !judge_steps(so_far) && so_far.done < trusted_share * so_far.predicted;
    });
    report_plain_steps(*problem, steps);
    // Unstable factors can make the preconditioned residual small while the error is not.
    SRJ_CALL(VecAXPY(x, -1, noise));
    if (cycle_.band.max == 0 || (problem->has_factors && !(norm(x) < norm(noise) / 2))) steps.predicted = HUGE_VAL;
    if (system_->accept(judge_steps(steps))) continue;
    if (!problem->has_factors) {
      const Interval band{std::max(cycle_.band.min, smoothing_band(cycle_.band.max, plain_sweeps).min),
                          top_step * cycle_.band.max};
      cycle_ = {
          {{chebyshev_recurrence(
               problem->is_symmetric ? foci_of(band) : safe_foci(upper_hull(steps.ritz_values), false), plain_sweeps)},
           1},
          Variant::jacobi_double,
          band,
          "distinct weights (Chebyshev)"};
    }
    const auto op = [this] {
      return UserOperator{system_->operands().matrix, system_->operands().pc, is_plain_transposed_};
    };
    plain_.emplace([op](Vec from, Vec to) { op().multiply(from, to); },
                   [this, op](Vec from, Vec to) {
                     system_->plan().has(Remedy::plain_factors) ? system_->factors()(from, to, is_plain_transposed_)
                                                                : op().precondition(from, to);
                   });
    return true;
  }
  cycle_ = {};
  return false;
}

bool Preconditioner::plan_multigrid() {
  const Obstacle obstacle = obstacle_to_multigrid(owner_, settings_, system_->operands());
  coarse_use_.one_grid_because = obstacle ? obstacle : Obstacle::one_grid_is_faster;
  if (obstacle || !takes_levels([&] { return system_->judge_by_rows(usual_reduction, max_cycle_sweeps); }))
    return false;
  report_multigrid();
  return true;
}

// A PC cannot change within a solve, so it tries its multigrid out beforehand.
bool Preconditioner::try_multigrid() {
  for (;;) {
    Multigrid &multigrid = system_->build_multigrid();
    const LoggedScope scope(events.estimate);
    const Choices choices = system_->choices();
    // Regular boxes are known to suit smooth coefficients, and aggregates to suit diffusion. Solves will tell if not.
    const Hierarchy &hierarchy = multigrid.hierarchy();
    const bool is_known = choices.cut_boxes
                              ? !system_->cache().sample().has_jumps
                              : hierarchy.coarsening() == CoarseningChoice::aggregates && hierarchy.is_symmetric() &&
                                    hierarchy.levels().front().summary.positive_share < few_positive_couplings;
    const Trial trial =
        try_out(multigrid, (choices.smoothed_aggregates || system_->plan().earlier_work_for_digit() > 0) &&
                               !choices.new_levels && !is_known);
    // A symmetric cycle is definite, and has just been tried in the user's own terms.
    const bool is_sound =
        trial.is_bounded && (multigrid.prepared().is_symmetric_as_given() ||
                             keeps_size_of_noise(multigrid, system_->operands().source, system_->operands().model));
    const MultigridWork ahead =
        system_->work_of(-std::log10(usual_reduction) * trial.cycles_for_a_digit, usual_reduction);
    const Verdict verdict = !trial.is_precise              ? judge(Finding::imprecise, choices)
                            : !is_sound                    ? judge(Finding::unsound, choices)
                            : trial.cycles_for_a_digit > 0 ? judge(system_->plan(), ahead, choices)
                                                           : Verdict{};
    if (!system_->accept(verdict)) return is_sound;
  }
}

SweepCount Preconditioner::default_sweeps() {
  const Sweeper &sweeper = system_->sweeper();
  const Spectrum &spectrum = system_->spectrum();
  SweepCount sweeps = !sweeper.is_tuned()               ? generic_sweeps
                      : !sweeper.stencil()              ? sparse_sweeps
                      : sweeper.stencil()->reach[2] > 0 ? sweeps_in_3d
                                                        : sweeps_in_2d;
  if (spectrum.is_complex()) sweeps = std::min(sweeps, complex_sweeps);
  return spectrum.known_min() > 0 ? std::min(sweeps, sweeps_for(spectrum.interval, ripple / 2)) : sweeps;
}

Fault Preconditioner::plan() {
  if (const Fault fault = system_->find_bounds(Need::top, false); fault != Fault::none) return fault;
  const Spectrum &spectrum = system_->spectrum();
  if (settings_.has_weights()) {
    cycle_ = planner_.of_length(spectrum, {}, settings_.sweeps);
    return Fault::none;
  }
  SweepCount sweeps = settings_.sweeps > 0 ? settings_.sweeps : default_sweeps();
  Interval band = band_of(spectrum, sweeps);
  if (settings_.levels > 0 && !spectrum.is_complex()) {
    cycle_ = planner_.of_length(spectrum, settings_.eigenvalues ? spectrum.interval : band, settings_.sweeps);
    return Fault::none;
  }

  // Where the cycle amplifies, the preconditioner is indefinite. Bounds that are not proven are therefore tried out.
  const bool is_safe = spectrum.top_is_proven && !spectrum.nonsymmetric;
  for (int attempt = 0; attempt < most_attempts; attempt++) {
    Cycle cycle = planner_.of_length(spectrum, band, sweeps);
    const LoggedScope scope(events.estimate);
    if (is_safe || !amplifies(system_->sweeper(), with_sign(cycle.joined(), spectrum.sign),
                              spectrum.nonsymmetric && attempt < most_attempts / 2)) {
      cycle_ = std::move(cycle);
      if (system_->fastest_variant() != Variant::jacobi_double && !spectrum.is_complex())
        float_cycle_ =
            planner_.of_length(spectrum, {band.min, band.max * float_top_margin}, sweeps, Variant::jacobi_float);
      return Fault::none;
    }
    band.max *= top_step;
    if (spectrum.nonsymmetric) {
      if (settings_.sweeps == 0) sweeps = (sweeps + 1) / 2;
      band.min = std::min(bottom_step * band.min, band.max);
    }
  }
  return Fault::growth;
}

}  // namespace srj
