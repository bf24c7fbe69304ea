#include "scheme/legs.hpp"

#include <algorithm>
#include <cmath>

namespace srj {
namespace {

constexpr double widest_for_float = 1e8;
constexpr double deepest_float_leg = 2e-6;
constexpr double tolerated_noise = 0.3;  // as a share of the residual aimed at
constexpr double restart_cost = 40;      // a residual in double takes about as long as this many float sweeps

// The residual that the rounding of a long float leg leaves, relative to the residual it began with. Each sweep adds
// about ε ‖d‖, with ‖d‖ up to ‖r‖ / κ_m, and the last √(κ_M / κ_m) sweeps count.
double float_noise(const Interval &interval) { return 1e-8 * std::pow(interval.ratio(), 1.25); }

}  // namespace

SweepCount Legs::sweeps() const {
  SweepCount total = 0;
  for (const Steps &leg : steps) total += length(leg);
  return total;
}

SweepCount double_leg_sweeps(const Interval &interval, double reduction) {
  const double deepest = std::min(0.1, 2e-15 * interval.ratio());
  const double share = std::pow(reduction, 1 / std::ceil(std::log(reduction) / std::log(deepest)));
  return sweeps_for(interval, share);
}

Steps alternating_leg(double min, double centre, SweepCount sweeps) {
  Steps steps = chebyshev_recurrence({centre, std::pow(centre - min, 2)}, sweeps);
  steps.push_back({1 / centre, 0});
  return steps;
}

Legs float_legs(const Interval &exact, double reduction, SweepCount most_sweeps,
                std::optional<Alternation> alternation) {
  if (exact.ratio() > widest_for_float) return {};
  const auto band_from = [&](double min) {
    // Weights rounded to float must still damp the top of the spectrum.
    if (!alternation) return Interval{min, exact.max * (1 + 1e-5)};
    min = std::min(min, alternation->centre);
    return Interval{min, 2 * alternation->centre - min};
  };
  const auto leg = [&](const Interval &band, double by) {
    const SweepCount sweeps = sweeps_for(band, by);
    return alternation ? alternating_leg(band.min, alternation->centre, sweeps)
                       : chebyshev_recurrence(foci_of(band), sweeps);
  };
  const Interval interval = band_from(exact.min);
  // Alternating legs gather the residual on one colour, which can add this much to its norm.
  const double gathering = alternation && !alternation->is_gathered ? M_SQRT2 : 1;

  Legs best;
  double least_cost = HUGE_VAL;
  for (int count = 1; count <= 8; count++) {
    const double each = std::pow(reduction / gathering, 1.0 / count);
    if (each < deepest_float_leg) continue;
    Legs legs{std::vector<Steps>(count, leg(interval, each)),
              gathering * std::pow(reduction_of(interval, sweeps_for(interval, each)), count)};
    // The share of the noise below κ is about κ / κ_M, so the band need reach no lower than the reduction asked of it.
    const double polish = tolerated_noise * each / (float_noise(interval) * std::sqrt(count));
    if (polish < 1)
      legs.steps.push_back(leg(band_from(std::max(interval.min, interval.max * std::min(polish, 0.25))), polish));
    const double cost = static_cast<double>(legs.sweeps()) +
                        restart_cost * static_cast<double>(legs.steps.size()) * (alternation ? 2 : 1);
    if (cost >= least_cost) break;
    if (legs.sweeps() > most_sweeps) continue;
    least_cost = cost;
    best = std::move(legs);
  }
  return best;
}

}  // namespace srj
