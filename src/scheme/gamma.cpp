#include "scheme/gamma.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace srj {
namespace {

double log_gamma_slope(const Levels &levels, double kappa) {
  double slope = 0;
  for (std::size_t i = 0; i < levels.omega.size(); i++) slope += levels.beta[i] / (kappa - 1 / levels.omega[i]);
  return slope;
}

// ln Γ is concave between two roots, so its slope changes sign once.
double peak_between(const Levels &levels, double low, double high) {
  // By hand, because stored schemes must come out the same to the last bit.
  for (int halving = 0; halving < std::numeric_limits<double>::digits - 1; halving++) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    (log_gamma_slope(levels, middle) > 0 ? low : high) = middle;
  }
  return low;
}

}  // namespace

std::vector<double> fractions(const std::vector<SweepCount> &repeats) {
  const auto sweeps = static_cast<double>(std::accumulate(repeats.begin(), repeats.end(), SweepCount{0}));
  std::vector<double> beta;
  beta.reserve(repeats.size());
  for (const SweepCount count : repeats) beta.push_back(static_cast<double>(count) / sweeps);
  return beta;
}

double log_factor_of(double omega, double kappa) {
  return omega * kappa < 0.5 ? std::log1p(-omega * kappa) : std::log(std::abs(std::fma(omega, kappa, -1)));
}

double log_gamma(const Levels &levels, double kappa) {
  double sum = 0;
  for (std::size_t i = 0; i < levels.omega.size(); i++) sum += levels.beta[i] * log_factor_of(levels.omega[i], kappa);
  return sum;
}

std::vector<double> peaks(const Levels &levels, const Interval &interval) {
  std::vector<double> at{interval.min};
  for (std::size_t i = 0; i + 1 < levels.omega.size(); i++)
    at.push_back(
        std::clamp(peak_between(levels, 1 / levels.omega[i], 1 / levels.omega[i + 1]), interval.min, interval.max));
  at.push_back(interval.max);
  return at;
}

double rate(const Levels &levels, const Interval &interval) {
  double highest = -HUGE_VAL;
  for (const double kappa : peaks(levels, interval)) highest = std::max(highest, log_gamma(levels, kappa));
  return -highest / interval.min;
}

double performance_index(const Levels &levels) {
  return std::inner_product(levels.omega.begin(), levels.omega.end(), levels.beta.begin(), 0.0);
}

}  // namespace srj
