#include "multigrid/schedule.hpp"

#include "scheme/smoothing.hpp"

namespace srj {
namespace {

// A last level that is not inverted is swept to this reduction, as a more exact solve saves no cycle.
constexpr double last_level_reduction = 0.02;
// The only level of a complex spectrum uses a recurrence, and this just bounds a cycle's time.
constexpr SweepCount most_only_sweeps = 512;

// Up to this, Gershgorin's bound is as sharp as an estimate with its margin.
constexpr double sharp_gershgorin = 2.1;
// A visit's spectrum is narrow, so its Ritz values come within this factor of its top.
constexpr double visit_margin = 1.05;
// Two weights on a wider interval would let its middle grow nearly singular. The Krylov method takes what is below.
constexpr double lowest_visit_eigenvalue = 0.15;
// With convection only the top is estimated. Sums of upwind couplings are up to twice too diffusive, which sets the
// bottom.
constexpr double lowest_with_convection = 0.5;
// Weights can still damp a visit that overshoots by this factor.
constexpr double largest_overshoot = 5;
// A Ritz value this far left of zero is no longer an artefact of a nonnormal operator.
constexpr double largest_reversal = 0.1;

// The damping that smooths the 5-point Laplacian best.
constexpr double convection_weight = 0.8;

double largest_of(const Eigenvalues &values) {
  double largest = 0;
  for (const auto &value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

double rightmost_of(const Eigenvalues &values) {
  double rightmost = 0;
  for (const auto &value : values) rightmost = std::max(rightmost, value.real());
  return rightmost;
}

// Central differences reach out of the disc, and need an ellipse that is taller than it is wide.
Foci foci_for_convection(const Interval &band, const Eigenvalues &estimates) {
  const Foci disc{band.max / (2 * convection_weight), 0};
  Eigenvalues points{band.min};
  for (const auto &value : estimates)
    points.emplace_back(std::max(value.real(), band.min), ritz_margin * std::abs(value.imag()));
  const bool is_inside = std::all_of(points.begin(), points.end(),
                                     [&](auto point) { return std::abs(point - disc.centre) < disc.centre; });
  return is_inside ? disc : safe_foci(upper_hull(points), false);
}

}  // namespace

Steps LevelSchedule::steps_of_length(SweepCount sweeps) const {
  return foci ? chebyshev_recurrence(*foci, sweeps) : chebyshev_cycle(band, sweeps);
}

bool needs_estimate(const Level &level) {
  return level.summary.gershgorin > sharp_gershgorin || !level.smoother.is_jacobi();
}

double top_of(const Level &level, const Eigenvalues &estimates) {
  const double found = ritz_margin * largest_of(estimates);
  return found > 0 ? std::min(level.summary.gershgorin, found) : level.summary.gershgorin;
}

LevelSchedule schedule_sweeps(const Level &level, const Eigenvalues &estimates, SweepCount sweeps) {
  const bool is_only_level = sweeps == 0 && level.is_fine;
  // Gershgorin's bound holds for Jacobi only.
  double top = !level.smoother.is_jacobi() && largest_of(estimates) > 0 ? ritz_margin * largest_of(estimates)
                                                                        : top_of(level, estimates);
  // The ellipse takes care of the imaginary parts.
  if (level.convection > weak_convection)
    top = std::min(top, std::max(jacobi_top, ritz_margin * rightmost_of(estimates)));
  LevelSchedule schedule;
  schedule.band = two_grid_band(top, sweeps);
  if (sweeps == 0) {
    const double bottom = level.smoother.is_jacobi() ? level.summary.least_dominance : 0;
    schedule.band.min = std::min(std::max(bottom, band_for(top, longest_safe_product, last_level_reduction).min), top);
    sweeps = sweeps_for(schedule.band, last_level_reduction);
  }
  if (level.convection > weak_convection) schedule.foci = foci_for_convection(schedule.band, estimates);
  // A polynomial gains little until its degree reaches the ellipse's height over its distance from zero.
  if (is_only_level && schedule.foci && schedule.foci->distance_squared < 0)
    sweeps =
        std::clamp(2 * static_cast<SweepCount>(std::sqrt(-schedule.foci->distance_squared) / schedule.foci->centre),
                   sweeps, most_only_sweeps);
  schedule.steps = schedule.steps_of_length(sweeps);
  return schedule;
}

std::vector<double> two_weights(const Eigenvalues &estimates, bool is_symmetric, double proven_top) {
  if (estimates.empty()) return {1};
  // An estimate above the proven top is round-off.
  const double top = std::clamp(largest_of(estimates), 1.0, proven_top > 0 ? std::max(proven_top, 1.0) : HUGE_VAL);
  double bottom = is_symmetric ? top : lowest_with_convection * top;
  for (const auto &value : is_symmetric ? estimates : Eigenvalues()) bottom = std::min(bottom, value.real());
  bottom = std::max(bottom, lowest_visit_eigenvalue * top);
  // Their polynomial turns negative at the sum of the interval's ends.
  return chebyshev_weights({bottom, visit_margin * std::max(top, proven_top - bottom)}, 2);
}

double peak_of(const std::vector<double> &weights, double top) {
  return weights.size() == 1 ? top : std::pow(weights[0] + weights[1], 2) / (4 * weights[0] * weights[1]);
}

bool is_beyond_damping(const Eigenvalues &estimates) {
  return estimates.empty() || std::any_of(estimates.begin(), estimates.end(), [](auto value) {
           return std::abs(value) > largest_overshoot || value.real() < -largest_reversal;
         });
}

}  // namespace srj
