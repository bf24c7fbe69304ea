#include "solve/stationary/planner.hpp"

#include <cmath>

#include "scheme/smoothing.hpp"
#include "support/events.hpp"
#include "support/text.hpp"

namespace srj {
namespace {

constexpr const char *distinct_weights = "distinct weights (Chebyshev)",
                     *by_recurrence = "distinct weights (Chebyshev), by their recurrence";

// Until the bounds are confirmed, a cycle aims no further than this: enough to learn from, and little to lose.
constexpr double trial_reduction = 0.1;
// An estimated top has a margin already, which does what raising a smoother's bottom is for.
constexpr double highest_bottom_if_estimated = 0.1;

// A complex spectrum's cycle is this many times the length at which the recurrence reaches its long-run rate, so that
// restarting loses little.
constexpr double lengths_to_settle = 4;
// A shorter recurrence hardly differs from damped Jacobi.
constexpr double shortest_ellipse_cycle = 6;
// Damped Jacobi loses nothing by a restart, and this only halves the residuals that are taken.
constexpr double shortest_jacobi_cycle = 2;
// In a long solve, cycles grow to this share of the sweeps so far.
constexpr double share_of_solve = 1.0 / 32;
// With complex foci the first cycles, the odd ones above all, fall far short of the long-run rate. They are lengthened
// until they reach this share of it.
constexpr double least_share_of_rate = 0.6;
// The last ones add an eighth each, so these are plenty.
constexpr int most_lengthenings = 32;

// The enclosure, with the part of the real axis below the band left to others.
Eigenvalues points_within(const Spectrum &spectrum, const Interval &band) {
  Eigenvalues points{band.min, band.max};
  for (const auto &point : spectrum.enclosure) points.emplace_back(std::max(point.real(), band.min), point.imag());
  return points;
}

Cycle ellipse_cycle(const Foci &foci, const Eigenvalues &points, const Interval &band, SweepCount sweeps) {
  Steps steps = chebyshev_recurrence(foci, sweeps);
  const double predicted = worst_amplification(steps, points);
  // Only damped Jacobi contracts at every length.
  if (predicted >= 1 && foci.distance_squared != 0) return ellipse_cycle(safe_foci(points, true), points, band, sweeps);
  const std::string distance = text(std::sqrt(std::abs(foci.distance_squared)), foci.distance_squared < 0 ? "i" : "");
  return {{{std::move(steps)}, predicted},
          Variant::jacobi_double,
          band,
          foci.distance_squared == 0 ? text("damped Jacobi with weight ", 1 / foci.centre)
                                     : text("ellipse with foci ", foci.centre, " +- ", distance)};
}

// Eigenvalues predict little of a nonnormal operator, so the cycles are short: just long enough that restarting
// loses little, and the solve can stop soon after it has converged.
SweepCount complex_cycle_length(const Foci &foci, const Eigenvalues &points, const Goal &goal) {
  const double restart =
      lengths_to_settle / std::sqrt(std::max(1 - foci.distance_squared / (foci.centre * foci.centre), null_threshold));
  const double longest =
      std::max(foci.distance_squared == 0 ? shortest_jacobi_cycle : std::max(shortest_ellipse_cycle, restart),
               share_of_solve * static_cast<double>(goal.sweeps_done));
  const double factor = std::min(convergence_factor(foci, points), 1 - null_threshold);
  auto sweeps =
      static_cast<SweepCount>(std::ceil(std::clamp(std::log(goal.reduction) / std::log(factor), 1.0, longest)));
  const auto reaches_rate = [&] {
    return worst_amplification(chebyshev_recurrence(foci, sweeps), points) <
           std::pow(factor, least_share_of_rate * static_cast<double>(sweeps));
  };
  // An even length tries the next odd one. An odd length goes on to an even one about an eighth longer.
  for (int added = 0; added < most_lengthenings && foci.distance_squared < 0 && !reaches_rate(); added++)
    sweeps += sweeps % 2 == 0 ? 1 : 1 + 2 * (sweeps / 16);
  return std::min(sweeps, goal.sweeps_left);
}

Cycle distinct_cycle(const Interval &band, SweepCount sweeps, bool as_recurrence, Variant variant) {
  Steps steps = as_recurrence ? chebyshev_recurrence(foci_of(band), sweeps) : chebyshev_cycle(band, sweeps);
  return {{{std::move(steps)}, reduction_of(band, sweeps)},
          variant,
          band,
          as_recurrence ? by_recurrence : distinct_weights};
}

}  // namespace

Steps Cycle::joined() const {
  Steps steps;
  for (const Steps &part : inner.steps) steps.insert(steps.end(), part.begin(), part.end());
  return steps;
}

Cycle Planner::users_cycle() const {
  const std::vector<double> &weights = settings_.weights;
  Steps steps;
  if (settings_.repeats.empty())
    for (const double weight : weights) steps.push_back({weight, 0});
  else
    steps = steps_in_order(weights, stable_order(weights, settings_.repeats));
  return {{{std::move(steps)}, 1}, Variant::jacobi_double, {}, text("the user's ", weights.size(), " weights")};
}

const Cycle &Planner::levels_cycle(const Interval &band) {
  const std::pair key{settings_.levels, settings_.rounding};
  if (key == levels_key_ && band == levels_cycle_.band) return levels_cycle_;
  const IntegerCycle cycle = with_name_on_errors(owner_.option("levels"), [&] {
    return integer_cycle(optimize(settings_.levels, band), band, settings_.rounding);
  });
  const double predicted = std::exp(-cycle.rate * band.min * static_cast<double>(cycle.order.size()));
  levels_key_ = key;
  return levels_cycle_ = {{{steps_in_order(cycle.weights, cycle.order)}, predicted},
                          Variant::jacobi_double,
                          band,
                          text("P = ", settings_.levels, " levels, rate ", cycle.rate, ", weights ",
                               listed(cycle.weights, 6), ", repeats ", listed(cycle.repeats)),
                          true};
}

Cycle Planner::of_length(const Spectrum &spectrum, const Interval &band, SweepCount sweeps, Variant variant) {
  const LoggedScope scope(events.schedule);
  const bool is_users = !settings_.weights.empty();
  if (!is_users && spectrum.is_complex()) {
    const Eigenvalues points = points_within(spectrum, band);
    return ellipse_cycle(safe_foci(points, false), points, band, sweeps);
  }
  const bool as_recurrence = spectrum.nonsymmetric || variant == Variant::jacobi_float;
  if (!is_users && settings_.levels == 0) return distinct_cycle(band, sweeps, as_recurrence, variant);

  Cycle cycle = is_users ? users_cycle() : levels_cycle(band);
  if (sweeps == 0) return cycle;
  // Whole cycles, then a filler that cannot amplify where they do not: a cut cycle could, by any amount.
  const Steps whole = std::move(cycle.inner.steps.front());
  const SweepCount count = sweeps / length(whole), rest = sweeps % length(whole);
  if (count == 0 && !is_users) return distinct_cycle(band, rest, as_recurrence, Variant::jacobi_double);
  Steps steps;
  for (SweepCount i = 0; i < count; i++) steps.insert(steps.end(), whole.begin(), whole.end());
  const Steps filler = is_users
                           ? Steps(rest, {*std::min_element(settings_.weights.begin(), settings_.weights.end()), 0})
                           : chebyshev_cycle(band, rest);
  steps.insert(steps.end(), filler.begin(), filler.end());
  cycle.inner = {{std::move(steps)}, std::pow(cycle.inner.predicted, count)};
  return cycle;
}

Cycle Planner::smoother(const Spectrum &spectrum, SweepCount sweeps) {
  Interval band = smoothing_band(spectrum.interval.max, sweeps);
  if (!spectrum.top_is_proven) band.min = std::min(band.min, highest_bottom_if_estimated * band.max);
  const bool covers_all = spectrum.known_min() > band.min;
  if (covers_all) band.min = spectrum.known_min();
  if (covers_all || !prefers_fourth_kind(sweeps) || spectrum.is_complex() || settings_.levels > 0 ||
      !settings_.weights.empty())
    return of_length(spectrum, band, sweeps);
  return {{{fourth_kind_cycle(band.max, sweeps)}, 1},
          Variant::jacobi_double,
          {0, band.max},
          "fourth-kind smoothing weights"};
}

Cycle Planner::towards(const Spectrum &spectrum, const Goal &goal) {
  const Interval &band = spectrum.interval;
  const bool is_complex = spectrum.is_complex() || goal.damped_jacobi;
  if (!settings_.weights.empty() || (settings_.levels > 0 && !is_complex)) {
    Cycle cycle = of_length(spectrum, band, 0);
    return cycle.inner.sweeps() <= goal.sweeps_left ? cycle : of_length(spectrum, band, goal.sweeps_left);
  }
  const LoggedScope scope(events.schedule);
  if (is_complex) {
    const std::pair key{points_within(spectrum, {spectrum.lowest_seen, band.max}), goal.damped_jacobi};
    if (key != foci_key_) foci_ = safe_foci(key.first, key.second);
    foci_key_ = key;
    return ellipse_cycle(foci_, key.first, band, complex_cycle_length(foci_, key.first, goal));
  }

  const double reduction = goal.bounds_are_settled ? goal.reduction : std::max(goal.reduction, trial_reduction);
  if (goal.variant != Variant::jacobi_double) {
    InnerCycles inner = float_inner_cycles(band, reduction, goal.sweeps_left, goal.red_black);
    if (!inner.steps.empty()) return {std::move(inner), goal.variant, band, by_recurrence};
  }
  return distinct_cycle(band, std::min(double_cycle_sweeps(band, reduction), goal.sweeps_left), spectrum.nonsymmetric,
                        Variant::jacobi_double);
}

}  // namespace srj
