#include "scheme/refinement.hpp"

#include <algorithm>
#include <cmath>

namespace srj {
namespace {

constexpr double widest_for_float = 1e8;   // beyond this ratio, rounded coefficients move κ_m by more than itself
constexpr double deepest_in_float = 2e-6;  // a few dozen roundings
constexpr int most_inner_cycles = 8;       // more would not reach a useful tolerance sooner than double does
constexpr double double_noise = 2e-15;     // the residual that a cycle in double leaves, for each unit of κ_M / κ_m
constexpr double narrowest_smoothing = 0.25;  // the band that removes noise starts no higher than this share of κ_M
constexpr double tolerated_noise = 0.3;       // as a share of the residual aimed at
constexpr double restart_cost = 40;           // a residual in double takes about as long as this many float sweeps

// The residual that the rounding of a long inner cycle in float leaves, relative to the residual it began with. Each
// sweep adds about ε ‖d‖, with ‖d‖ up to ‖r‖ / κ_m, and the last √(κ_M / κ_m) sweeps count.
double float_noise(const Interval &interval) { return 1e-8 * std::pow(interval.ratio(), 1.25); }

}  // namespace

SweepCount InnerCycles::sweeps() const {
  SweepCount total = 0;
  for (const Steps &inner : steps) total += length(inner);
  return total;
}

SweepCount double_cycle_sweeps(const Interval &interval, double reduction) {
  const double deepest = std::min(0.1, double_noise * interval.ratio());
  const double share = std::pow(reduction, 1 / std::ceil(std::log(reduction) / std::log(deepest)));
  return sweeps_for(interval, share);
}

Steps red_black_cycle(double min, double centre, SweepCount sweeps) {
  Steps steps = chebyshev_recurrence({centre, std::pow(centre - min, 2)}, sweeps);
  steps.push_back({1 / centre, 0});
  return steps;
}

InnerCycles float_inner_cycles(const Interval &exact, double reduction, SweepCount most_sweeps,
                               std::optional<RedBlack> red_black) {
  if (exact.ratio() > widest_for_float) return {};
  const auto band_from = [&](double min) {
    if (!red_black) return Interval{min, exact.max * float_top_margin};
    min = std::min(min, red_black->centre);
    return Interval{min, 2 * red_black->centre - min};
  };
  const auto inner_cycle = [&](const Interval &band, double by) {
    const SweepCount sweeps = sweeps_for(band, by);
    return red_black ? red_black_cycle(band.min, red_black->centre, sweeps)
                     : chebyshev_recurrence(foci_of(band), sweeps);
  };
  const Interval interval = band_from(exact.min);
  // Red-black sweeps leave the residual on one colour, which can add this much to its norm.
  const double concentration = red_black && !red_black->residual_is_on_one_colour ? M_SQRT2 : 1;

  InnerCycles best;
  double least_cost = HUGE_VAL;
  for (int count = 1; count <= most_inner_cycles; count++) {
    const double each = std::pow(reduction / concentration, 1.0 / count);
    if (each < deepest_in_float) continue;
    InnerCycles cycles{std::vector<Steps>(count, inner_cycle(interval, each)),
                       concentration * std::pow(reduction_of(interval, sweeps_for(interval, each)), count)};
    // The share of the noise below κ is about κ / κ_M, so the band need reach no lower than the reduction asked of it.
    const double smoothing = tolerated_noise * each / (float_noise(interval) * std::sqrt(count));
    if (smoothing < 1)
      cycles.steps.push_back(inner_cycle(
          band_from(std::max(interval.min, interval.max * std::min(smoothing, narrowest_smoothing))), smoothing));
    const double cost = static_cast<double>(cycles.sweeps()) +
                        restart_cost * static_cast<double>(cycles.steps.size()) * (red_black ? 2 : 1);
    if (cost >= least_cost) break;
    if (cycles.sweeps() > most_sweeps) continue;
    least_cost = cost;
    best = std::move(cycles);
  }
  return best;
}

}  // namespace srj
