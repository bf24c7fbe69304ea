#include "scheme/optimizer.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <numeric>
#include <random>
#include <sstream>

#include "scheme/beta_from_peaks.hpp"
#include "scheme/dense.hpp"
#include "scheme/integer_cycle.hpp"
#include "support/reference.hpp"

namespace srj::test {
namespace {

struct PrintedScheme {
  int levels = 0;
  double n = 0, rho = 0;
  Levels scheme;
};

std::vector<PrintedScheme> printed_schemes() {
  std::ifstream file(reference_directory() + "/paper/tables.csv");
  std::vector<PrintedScheme> rows;
  std::string line;
  for (std::getline(file, line); std::getline(file, line);) {
    std::replace(line.begin(), line.end(), ',', ' ');
    std::istringstream numbers(line);
    PrintedScheme &row = rows.emplace_back();
    numbers >> row.levels >> row.n >> row.rho;
    for (auto *list : {&row.scheme.omega, &row.scheme.beta})
      for (int i = 0; i < row.levels; i++) numbers >> list->emplace_back();
  }
  return rows;
}

// The rows with P = 14 and 15, and most with P = 4, were not printed at the optimum.
TEST(Optimizer, ReproducesOrBeatsThePrintedSchemes) {
  if (reference_directory().empty()) GTEST_SKIP();
  const std::vector<PrintedScheme> rows = printed_schemes();
  ASSERT_EQ(rows.size(), 88U);
  for (const auto &[levels, n, rho, printed] : rows) {
    SCOPED_TRACE(testing::Message() << "P = " << levels << ", N = " << n);
    const Optimum optimum = optimize(levels, model_interval(n));
    EXPECT_GE(optimum.rate, rate(printed, model_interval(n)) * (1 - 1e-5));
    if (levels >= 14) {
      EXPECT_NEAR(performance_index(optimum.levels) / rho, 1, 0.01);
    } else if (levels != 4 || n == 200 || n == 300 || n == 350) {
      for (int i = 0; i < levels; i++) {
        EXPECT_NEAR(optimum.levels.omega[i] / printed.omega[i], 1, 1e-4);
        EXPECT_NEAR(optimum.levels.beta[i] / printed.beta[i], 1, 1e-4);
      }
    }
  }
}

TEST(Optimizer, GivesThePapersWorkedExample) {
  const Interval interval = model_interval(550);
  const Optimum optimum = optimize(10, interval);
  EXPECT_NEAR(performance_index(optimum.levels), 125.85, 0.005);
  const IntegerCycle cycle = integer_cycle(optimum, interval, Rounding::floor);
  EXPECT_EQ(cycle.repeats, (std::vector<SweepCount>{1, 1, 3, 9, 21, 49, 116, 268, 587, 1014}));
  EXPECT_EQ(cycle.order.size(), 2069U);
  EXPECT_NEAR(cycle.weights[0], 106105, 0.5);
  EXPECT_NEAR(cycle.rate, 154.5, 0.1);
  EXPECT_NEAR(performance_index(optimize(32, model_interval(32768)).levels), 8725.9, 0.05);
}

// Theorem 1: entry [i][q] is ∂ω_i/∂β_q, with β_P = 1 − Σ β_q, along which Γ keeps its height at the P `held_peaks`:
// the interior ones and either end of the interval. At the optimum that keeps all the maxima equal.
DenseMatrix omega_derivatives(const Levels &levels, const std::vector<double> &held_peaks) {
  const auto &omega = levels.omega;
  const auto &kappa = held_peaks;
  const std::size_t count = omega.size();
  DenseMatrix derivatives(count, std::vector<double>(count - 1, 0));
  for (std::size_t i = 0; i < count; i++)
    for (std::size_t j = 0; j < count; j++) {
      // Lemma 1, with the k-th and l-th factors paired so that the product stays in range.
      double inverse = (1 - kappa[j] * omega[i]) / (levels.beta[i] * kappa[j]);
      for (std::size_t pair = 0; pair + 1 < count; pair++) {
        const std::size_t k = pair < j ? pair : pair + 1, l = pair < i ? pair : pair + 1;
        inverse *=
            (1 - kappa[k] * omega[i]) / (kappa[k] - kappa[j]) * (1 - kappa[j] * omega[l]) / (omega[l] - omega[i]);
      }
      for (std::size_t q = 0; q + 1 < count; q++)
        derivatives[i][q] += inverse * (log_factor_of(omega[q], kappa[j]) - log_factor_of(omega.back(), kappa[j]));
    }
  return derivatives;
}

// Checks the optimum from outside, by Theorem 1 and in the paper's own form of the conditions.
void expect_optimal(const Optimum &optimum, const Interval &interval) {
  const Levels &levels = optimum.levels;
  const std::size_t count = levels.omega.size();
  EXPECT_NEAR(std::accumulate(levels.beta.begin(), levels.beta.end(), 0.0), 1, 1e-14);
  const std::vector<double> kappa = peaks(levels, interval);
  for (const double peak : kappa) EXPECT_NEAR(log_gamma(levels, peak), -optimum.rate * interval.min, 1e-13);
  for (std::size_t k = 0; k + 1 < count; k++) EXPECT_NEAR(kappa[k + 1] / optimum.interior_peaks[k], 1, 1e-10);

  const DenseMatrix derivatives = omega_derivatives(levels, {kappa.begin() + 1, kappa.end()});
  for (std::size_t q = 0; q + 1 < count; q++) {
    double slope = log_factor_of(levels.omega[q], interval.min) - log_factor_of(levels.omega.back(), interval.min),
           size = std::abs(slope);
    for (std::size_t i = 0; i < count; i++) {
      const double term = levels.beta[i] * interval.min / (1 - levels.omega[i] * interval.min) * derivatives[i][q];
      slope -= term;
      size += std::abs(term);
    }
    EXPECT_NEAR(slope / size, 0, 1e-10);
  }
}

TEST(Optimizer, CertifiesRandomRequests) {
  std::mt19937 random(2016), nearby(1);
  for (int trial = 0; trial < 40; trial++) {
    const int levels = 1 + static_cast<int>(random() % max_levels);
    const double n = std::exp(std::uniform_real_distribution<>(std::log(2.0), std::log(4000.0))(random));
    SCOPED_TRACE(testing::Message() << "P = " << levels << ", N = " << n);
    const Interval interval = model_interval(n);
    const Optimum optimum = optimize(levels, interval);
    expect_optimal(optimum, interval);
    // No nearby scheme does better, by a measure that knows nothing of the certificate.
    for (int neighbour = 0; neighbour < 3; neighbour++) {
      Levels moved = optimum.levels;
      for (double &omega : moved.omega) omega *= 1 + std::uniform_real_distribution<>(-1e-4, 1e-4)(nearby);
      EXPECT_LT(rate(moved, interval), optimum.rate);
    }
    const IntegerCycle cycle = integer_cycle(optimum, interval, Rounding::equalize);
    EXPECT_GE(cycle.rate, 0.98 * optimum.rate);
    EXPECT_LE(cycle.rate, optimum.rate * (1 + 1e-8));
  }
}

TEST(Optimizer, CoversTheNarrowestAndWidestIntervals) {
  for (const int levels : {1, 2, 7, 32}) {
    for (const double beta : optimize(levels, {1, 1 + 1e-9}).levels.beta) EXPECT_NEAR(beta * levels, 1, 1e-6);
    for (const double omega : optimize(levels, {4, 4}).levels.omega) EXPECT_NEAR(omega, 0.25, 1e-11);
    EXPECT_GE(optimize(levels, {2e-12, 2}).rate, 1 - 1e-9);
  }
  EXPECT_NEAR(optimize(1, {1, 3}).levels.omega[0], 0.5, 1e-15);
}

TEST(Theorems, BetaFollowsFromTheWeightsAndPeaks) {
  const Levels levels{{300, 20, 1.5, 0.6}, {0.01, 0.09, 0.3, 0.6}};
  const std::vector<double> kappa = peaks(levels, {1e-3, 2});
  std::vector<double> roots;
  for (const double omega : levels.omega) roots.push_back(1 / omega);
  const std::vector<double> beta = beta_from_peaks(roots, {kappa.begin() + 1, kappa.end() - 1});
  for (std::size_t i = 0; i < beta.size(); i++) EXPECT_NEAR(beta[i] / levels.beta[i], 1, 1e-11);
}

TEST(Theorems, DerivativesMatchFiniteDifferences) {
  const Interval interval = model_interval(100);
  const Levels levels = optimize(5, interval).levels;
  const std::vector<double> kappa = peaks(levels, interval);
  const DenseMatrix derivatives = omega_derivatives(levels, {kappa.begin() + 1, kappa.end()});
  for (std::size_t q = 0; q < 4; q++) {
    const double step = 1e-4 * levels.beta[q];
    const auto moved = [&](double by) {
      Levels start = levels;
      start.beta[q] += by;
      start.beta.back() -= by;
      return equalize(start, interval).omega;
    };
    const std::vector<double> up = moved(step), down = moved(-step);
    for (std::size_t i = 0; i < 5; i++)
      EXPECT_NEAR((up[i] - down[i]) / (2 * step), derivatives[i][q], 1e-5 * std::abs(derivatives[i][q]) + 1e-5);
  }
}

TEST(Optimizer, RefusesRequestsOutOfRange) {
  EXPECT_THROW(optimize(0, {1, 2}), std::invalid_argument);
  EXPECT_THROW(optimize(33, {1, 2}), std::invalid_argument);
  for (const Interval interval : {Interval{2, 1}, {0, 1}, {1e-13, 1}, {NAN, 1}, {1, INFINITY}})
    EXPECT_THROW(optimize(3, interval), std::invalid_argument);
  const Interval wide{2e-12, 2};
  EXPECT_THROW(integer_cycle(optimize(4, wide), wide, Rounding::equalize), std::invalid_argument);
}

TEST(IntegerCycle, IsRefusedIfItWouldNotContract) {
  const Optimum optimum = optimize(4, {0.01, 2});
  EXPECT_THROW(integer_cycle(optimum, {0.01, 2.5}, Rounding::floor), std::invalid_argument);
}

}  // namespace
}  // namespace srj::test
