#include "plugin/planner.hpp"

#include <cmath>

#include "scheme/smoothing.hpp"
#include "support/events.hpp"
#include "support/parse.hpp"

namespace srj {
namespace {

constexpr const char *distinct_weights = "distinct weights", *by_recurrence = "distinct weights, by their recurrence";

// The hull, with the part of the real axis below the band left to others.
Eigenvalues points_within(const Spectrum &spectrum, const Interval &band) {
  Eigenvalues points{band.min, band.max};
  for (const auto &point : spectrum.hull) points.emplace_back(std::max(point.real(), band.min), point.imag());
  return points;
}

Cycle ellipse_cycle(const Foci &foci, const Eigenvalues &points, const Interval &band, SweepCount sweeps) {
  Steps steps = chebyshev_recurrence(foci, sweeps);
  const double promise = worst_amplification(steps, points);
  // Only damped Jacobi contracts at every length.
  if (promise >= 1 && foci.distance_squared != 0) return ellipse_cycle(safe_foci(points, true), points, band, sweeps);
  const std::string distance = text(std::sqrt(std::abs(foci.distance_squared)), foci.distance_squared < 0 ? "i" : "");
  return {{{std::move(steps)}, promise},
          Precision::full,
          band,
          foci.distance_squared == 0 ? text("damped Jacobi with weight ", 1 / foci.centre)
                                     : text("ellipse with foci ", foci.centre, " +- ", distance)};
}

// Eigenvalues predict little of a non-normal operator, so the cycles are short: just long enough that restarting
// loses little, and the solve can stop soon after it has converged.
SweepCount complex_cycle_length(const Foci &foci, const Eigenvalues &points, const Goal &goal) {
  const double restart =
      4 / std::sqrt(std::max(1 - foci.distance_squared / (foci.centre * foci.centre), null_threshold));
  const double longest =
      std::max(foci.distance_squared == 0 ? 2 : std::max(6.0, restart), static_cast<double>(goal.sweeps_done) / 32);
  const double factor = std::min(convergence_factor(foci, points), 1 - 1e-9);
  auto sweeps =
      static_cast<SweepCount>(std::ceil(std::clamp(std::log(goal.reduction) / std::log(factor), 1.0, longest)));
  // With complex foci the first cycles, the odd ones above all, fall far short of the long-run rate.
  for (int added = 0; added < 32 && foci.distance_squared < 0; added++, sweeps += 1 + sweeps % 2 * (sweeps / 16) * 2)
    if (worst_amplification(chebyshev_recurrence(foci, sweeps), points) <
        std::pow(factor, 0.6 * static_cast<double>(sweeps)))
      break;
  return std::min(sweeps, goal.sweeps_left);
}

Cycle distinct_cycle(const Interval &band, SweepCount sweeps, bool as_recurrence, Precision precision) {
  Steps steps = as_recurrence ? chebyshev_recurrence(foci_of(band), sweeps) : chebyshev_cycle(band, sweeps);
  return {{{std::move(steps)}, reduction_of(band, sweeps)},
          precision,
          band,
          as_recurrence ? by_recurrence : distinct_weights};
}

}  // namespace

Steps Cycle::joined() const {
  Steps steps;
  for (const Steps &leg : legs.steps) steps.insert(steps.end(), leg.begin(), leg.end());
  return steps;
}

Cycle Planner::users_cycle() const {
  const std::vector<double> &weights = settings_.weights;
  Steps steps;
  if (settings_.repeats.empty())
    for (const double weight : weights) steps.push_back({weight, 0});
  else
    steps = steps_in_order(weights, stable_order(weights, settings_.repeats));
  return {{{std::move(steps)}, 1}, Precision::full, {}, text("the user's ", weights.size(), " weights")};
}

const Cycle &Planner::levels_cycle(const Interval &band) {
  const std::pair key{settings_.levels, settings_.rounding};
  if (key == levels_key_ && band == levels_cycle_.band) return levels_cycle_;
  const IntegerCycle cycle = OptionValue{option_name(owner_, role_, "levels"), ""}.checked(
      [&] { return integer_cycle(optimize(settings_.levels, band), band, settings_.rounding); });
  const double promise = std::exp(-cycle.rate * band.min * static_cast<double>(cycle.order.size()));
  levels_key_ = key;
  return levels_cycle_ = {{{steps_in_order(cycle.weights, cycle.order)}, promise},
                          Precision::full,
                          band,
                          text(settings_.levels, " levels, rate ", cycle.rate, ", weights ", listed(cycle.weights, 6),
                               ", repeats ", listed(cycle.repeats))};
}

Cycle Planner::of_length(const Spectrum &spectrum, const Interval &band, SweepCount sweeps, Precision precision) {
  const LoggedScope scope(events.schedule);
  const bool is_users = !settings_.weights.empty();
  if (!is_users && spectrum.is_complex()) {
    const Eigenvalues points = points_within(spectrum, band);
    return ellipse_cycle(safe_foci(points, false), points, band, sweeps);
  }
  const bool as_recurrence = spectrum.nonsymmetric || precision == Precision::single;
  if (!is_users && settings_.levels == 0) return distinct_cycle(band, sweeps, as_recurrence, precision);

  Cycle cycle = is_users ? users_cycle() : levels_cycle(band);
  if (sweeps == 0) return cycle;
  // Whole cycles, then a filler that cannot amplify where they do not: a cut cycle could, by any amount.
  const Steps whole = std::move(cycle.legs.steps.front());
  const SweepCount count = sweeps / length(whole), rest = sweeps % length(whole);
  if (count == 0 && !is_users) return distinct_cycle(band, rest, as_recurrence, Precision::full);
  Steps steps;
  for (SweepCount i = 0; i < count; i++) steps.insert(steps.end(), whole.begin(), whole.end());
  const Steps filler = is_users
                           ? Steps(rest, {*std::min_element(settings_.weights.begin(), settings_.weights.end()), 0})
                           : chebyshev_cycle(band, rest);
  steps.insert(steps.end(), filler.begin(), filler.end());
  cycle.legs = {{std::move(steps)}, std::pow(cycle.legs.promise, count)};
  return cycle;
}

Cycle Planner::smoother(const Spectrum &spectrum, SweepCount sweeps) {
  Interval band = smoothing_band(spectrum.interval.max, sweeps);
  // An estimated top has a margin already, which does what raising the bottom is for.
  if (!spectrum.top_is_proven) band.min = std::min(band.min, band.max / 10);
  const bool covers_all = spectrum.known_min() > band.min;
  if (covers_all) band.min = spectrum.known_min();
  if (covers_all || !prefers_fourth_kind(sweeps) || spectrum.is_complex() || settings_.levels > 0 ||
      !settings_.weights.empty())
    return of_length(spectrum, band, sweeps);
  return {{{fourth_kind_cycle(band.max, sweeps)}, 1}, Precision::full, {0, band.max}, "fourth-kind smoothing weights"};
}

Cycle Planner::towards(const Spectrum &spectrum, const Goal &goal) {
  const Interval &band = spectrum.interval;
  const bool is_complex = spectrum.is_complex() || goal.damped_jacobi;
  // While the bounds still move, distinct weights teach the most and cost no optimization.
  if (!settings_.weights.empty() || (settings_.levels > 0 && goal.bounds_are_settled && !is_complex)) {
    Cycle cycle = of_length(spectrum, band, 0);
    return cycle.legs.sweeps() <= goal.sweeps_left ? cycle : of_length(spectrum, band, goal.sweeps_left);
  }
  const LoggedScope scope(events.schedule);
  if (is_complex) {
    const std::pair key{points_within(spectrum, {spectrum.lowest_seen, band.max}), goal.damped_jacobi};
    if (key != foci_key_) foci_ = safe_foci(key.first, key.second);
    foci_key_ = key;
    return ellipse_cycle(foci_, key.first, band, complex_cycle_length(foci_, key.first, goal));
  }

  const double reduction = goal.bounds_are_settled ? goal.reduction : std::max(goal.reduction, 0.1);
  if (goal.precision != Precision::full && settings_.levels == 0) {
    Legs legs = float_legs(band, reduction, goal.sweeps_left, goal.alternation);
    if (!legs.steps.empty()) return {std::move(legs), goal.precision, band, by_recurrence};
  }
  return distinct_cycle(band, std::min(double_leg_sweeps(band, reduction), goal.sweeps_left), spectrum.nonsymmetric,
                        Precision::full);
}

}  // namespace srj
