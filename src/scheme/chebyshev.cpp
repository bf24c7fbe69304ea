#include "scheme/chebyshev.hpp"

#include <algorithm>
#include <boost/math/tools/roots.hpp>
#include <cmath>

#include "scheme/ordering.hpp"

namespace srj {
namespace {

// acosh((max + min) / (max − min)), without its cancellation for wide intervals.
double decay_per_sweep(const Interval &interval) {
  return 2 * std::atanh(std::min(std::sqrt(interval.min / interval.max), 1 - 1e-16));
}

// Where a function that falls from `low` to `high` passes zero, or else the nearer end.
template <class Function>
double root_of_falling(Function function, double low, double high) {
  const auto sign = [&](double at) { return at == low ? 1.0 : at == high ? -1.0 : function(at); };
  if (!(low < high)) return low;
  constexpr int bits = 51;
  std::uintmax_t most_halvings = 100;
  const auto ends =
      boost::math::tools::bisect(sign, low, high, boost::math::tools::eps_tolerance<double>(bits), most_halvings);
  return (ends.first + ends.second) / 2;
}

}  // namespace

SweepCount sweeps_for(const Interval &interval, double reduction) {
  const double sweeps = std::ceil(std::acosh(1 / std::min(reduction, 1.0)) / decay_per_sweep(interval));
  return static_cast<SweepCount>(std::clamp(sweeps, 1.0, static_cast<double>(max_cycle_sweeps)));
}

double log_reduction_of(const Interval &interval, SweepCount sweeps) {
  const double decay = static_cast<double>(sweeps) * decay_per_sweep(interval);
  return decay < 1 ? -std::log1p(2 * std::pow(std::sinh(decay / 2), 2))
                   : M_LN2 - decay - std::log1p(std::exp(-2 * decay));
}

double reduction_of(const Interval &interval, SweepCount sweeps) {
  return std::exp(log_reduction_of(interval, sweeps));
}

std::vector<double> chebyshev_weights(const Interval &interval, SweepCount sweeps) {
  std::vector<double> weights(sweeps);
  for (SweepCount i = 0; i < sweeps; i++) {
    const double sine = std::sin(M_PI * static_cast<double>(2 * i + 1) / static_cast<double>(4 * sweeps));
    weights[i] = 1 / (interval.min + (interval.max - interval.min) * sine * sine);
  }
  return weights;
}

Steps chebyshev_cycle(const Interval &interval, SweepCount sweeps) {
  return distinct_in_stable_order(chebyshev_weights(interval, sweeps));
}

Foci foci_of(const Interval &interval) {
  return {(interval.max + interval.min) / 2, std::pow((interval.max - interval.min) / 2, 2)};
}

Steps chebyshev_recurrence(const Foci &foci, SweepCount sweeps) {
  Steps steps(sweeps, {1 / foci.centre, 0});
  double weight = 2 / foci.centre;
  for (SweepCount i = 1; i < sweeps; i++) {
    weight = 1 / (foci.centre - foci.distance_squared / 4 * weight);
    steps[i] = {weight, foci.centre * weight - 1};
  }
  return steps;
}

Interval band_for(double top, SweepCount sweeps, double reduction) {
  return {top * std::pow(std::tanh(std::acosh(1 / reduction) / static_cast<double>(2 * sweeps)), 2), top};
}

double eigenvalue_amplified_by(const Steps &steps, double factor, double first_root_bound) {
  // Below its first root the polynomial falls monotonically, through 1 at the origin.
  return root_of_falling([&](double eigenvalue) { return amplification(steps, eigenvalue) - factor; },
                         factor > 1 ? -first_root_bound : 0, factor > 1 ? 0 : first_root_bound);
}

}  // namespace srj
