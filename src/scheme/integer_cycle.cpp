#include "scheme/integer_cycle.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <stdexcept>

#include "scheme/dense.hpp"
#include "support/text.hpp"

namespace srj {
namespace {

constexpr double share_of_rate_to_keep = 0.985;

std::vector<SweepCount> counts(const std::vector<double> &beta, double rarest_count, Rounding rounding) {
  const double rarest = *std::min_element(beta.begin(), beta.end());
  std::vector<SweepCount> repeats;
  double sweeps = 0;
  for (const double fraction : beta) {
    const double exact = fraction / rarest * rarest_count;
    repeats.push_back(static_cast<SweepCount>(rounding == Rounding::floor ? std::floor(exact) : std::round(exact)));
    sweeps += static_cast<double>(repeats.back());
  }
  if (sweeps > max_cycle_sweeps)
    throw InvalidArgument(text("the cycle would have ", sweeps, " sweeps; the limit is 1e7 (", max_cycle_sweeps,
                               "): use fewer levels or a narrower interval"));
  return repeats;
}

// Newton's step in ln ω towards equal maxima. The peaks are stationary, so their motion adds nothing.
std::vector<double> equalizing_step(const Levels &levels, const Interval &interval) {
  const std::vector<double> kappa = peaks(levels, interval);
  const std::size_t count = levels.omega.size();
  const auto slope = [&](std::size_t j, std::size_t i) {
    return levels.beta[i] * levels.omega[i] * kappa[j] / std::fma(levels.omega[i], kappa[j], -1);
  };
  DenseMatrix matrix(count, std::vector<double>(count));
  std::vector<double> excess(count);
  for (std::size_t j = 1; j <= count; j++) {
    excess[j - 1] = log_gamma(levels, kappa[j]) - log_gamma(levels, kappa[0]);
    for (std::size_t i = 0; i < count; i++) matrix[j - 1][i] = slope(0, i) - slope(j, i);
  }
  return solve_dense(matrix, excess);
}

bool roots_inside(const std::vector<double> &omega, const Interval &interval) {
  return std::is_sorted(omega.begin(), omega.end(), std::greater<>()) && omega.front() * interval.min < 1 &&
         omega.back() * interval.max > 1;
}

}  // namespace

Levels equalize(Levels levels, const Interval &interval) {
  for (int iteration = 0; iteration < 40; iteration++) {
    const std::vector<double> step = equalizing_step(levels, interval);
    const double size = max_norm(step);
    if (!std::isfinite(size)) break;
    std::vector<double> moved = levels.omega;
    for (int halving = 0; halving < 30; halving++) {
      const double damping = std::ldexp(std::min(1.0, 0.5 / size), -halving);
      for (std::size_t i = 0; i < moved.size(); i++) moved[i] = levels.omega[i] * std::exp(damping * step[i]);
      if (roots_inside(moved, interval)) {
        levels.omega = moved;
        break;
      }
    }
    if (size < 1e-13) break;
  }
  return levels;
}

IntegerCycle integer_cycle(const Optimum &optimum, const Interval &interval, Rounding rounding) {
  IntegerCycle cycle;
  // More sweeps of the rarest weight round the others more finely.
  for (int rarest_count = 1; rarest_count <= 16; rarest_count++) {
    cycle.repeats = counts(optimum.levels.beta, rarest_count, rounding);
    Levels levels{optimum.levels.omega, fractions(cycle.repeats)};
    if (rounding == Rounding::equalize) levels = equalize(levels, interval);
    cycle.weights = levels.omega;
    cycle.rate = rate(levels, interval);
    if (rounding == Rounding::floor || cycle.rate >= share_of_rate_to_keep * optimum.rate) break;
  }
  if (!(cycle.rate > 0))
    throw InvalidArgument("the rounded cycle would not contract over the whole interval: use rounding equalize");
  cycle.order = stable_order(cycle.weights, cycle.repeats);
  return cycle;
}

}  // namespace srj
