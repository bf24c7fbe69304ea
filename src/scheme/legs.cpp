#include "scheme/legs.hpp"

#include <algorithm>
#include <cmath>

namespace srj {
namespace {

constexpr double widest_for_float = 1e8;
constexpr double deepest_float_leg = 2e-6;
constexpr double tolerated_noise = 0.3;  // as a share of the residual aimed at
constexpr double restart_cost = 40;      // a residual in double takes about as long as this many float sweeps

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

double float_noise(const Interval &interval) { return 1e-8 * std::pow(interval.ratio(), 1.25); }

Steps alternating_leg(double min, double centre, SweepCount sweeps) {
  Steps steps = chebyshev_recurrence({centre, std::pow(centre - min, 2)}, sweeps);
  steps.push_back({1 / centre, 0});
  return steps;
}

Legs float_legs(const Interval &exact, double reduction, SweepCount most_sweeps, std::optional<double> centre) {
  if (exact.ratio() > widest_for_float) return {};
  // Weights rounded to float must still damp the top of the spectrum.
  const auto widened = [&](double min) { return centre ? Interval{std::min(min, *centre), 2 * *centre - std::min(min, *centre)} : Interval{min, exact.max * (1 + 1e-5)}; };
  const auto leg_on = [&](const Interval &band, SweepCount sweeps) { return centre ? alternating_leg(band.min, *centre, sweeps) : chebyshev_recurrence(foci_of(band), sweeps); };
  const Interval interval = widened(exact.min);
  // Alternating legs gather the residual on one colour, which can add this much to its norm.
  const double gathering = centre ? M_SQRT2 : 1;
  int best_count = 0;
  SweepCount best_length = 0, best_polish = 0;
  Interval best_band;
  double least_cost = HUGE_VAL;
  for (int count = 1; count <= 8; count++) {
    const double each = std::pow(reduction / gathering, 1.0 / count);
    const double polish_by = tolerated_noise * each / (float_noise(interval) * std::sqrt(count));
    // The share of the noise below κ is about κ / κ_M, so the band need reach no lower than the reduction asked of it.
    const Interval band = widened(std::max(interval.min, interval.max * std::min(polish_by, 0.25)));
    const SweepCount leg = sweeps_for(interval, each), polish = polish_by < 1 ? sweeps_for(band, polish_by) : 0;
    const int legs = count + (polish > 0 ? 1 : 0);
    const SweepCount sweeps = count * leg + polish + (centre ? legs : 0);
    const double cost = static_cast<double>(sweeps) + restart_cost * legs * (centre ? 2 : 1);
    if (each < deepest_float_leg || sweeps > most_sweeps || cost >= least_cost) continue;
    least_cost = cost;
    best_count = count;
    best_length = leg;
    best_polish = polish;
    best_band = band;
  }
  Legs legs{std::vector<Steps>(best_count, leg_on(interval, best_length)),
            gathering * std::pow(reduction_of(interval, best_length), best_count)};
  if (best_polish > 0) legs.steps.push_back(leg_on(best_band, best_polish));
  return legs;
}

}  // namespace srj
