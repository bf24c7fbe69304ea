#include "scheme/smoothing.hpp"

#include <cmath>

#include "scheme/ordering.hpp"

namespace srj {

Interval smoothing_band(double top, SweepCount sweeps) {
  constexpr double highest_bottom = 0.16;  // for one sweep, the fewest CG iterations under PCMG and GAMG
  return {top * std::min(highest_bottom, 1 / static_cast<double>(2 * sweeps + 3)), top};
}

Interval two_grid_band(double top, SweepCount sweeps) {
  // The least ratio of the band's ends. Other ratios, from 6 to 18 for 4 to 12 sweeps, saved no cycle.
  constexpr double narrowest = 6;
  // With a ratio of sweeps² over this, more sweeps damp a wider band equally well.
  constexpr double sweeps_squared_for_ratio = 5;
  return {top / std::max(narrowest, static_cast<double>(sweeps * sweeps) / sweeps_squared_for_ratio), top};
}

Steps fourth_kind_cycle(double top, SweepCount sweeps) {
  std::vector<double> weights;
  for (SweepCount i = 1; i <= sweeps; i++)
    weights.push_back(
        1 / (top * std::pow(std::sin(M_PI * static_cast<double>(i) / static_cast<double>(2 * sweeps + 1)), 2)));
  return distinct_in_stable_order(weights);
}

}  // namespace srj
