#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "scheme/ellipse.hpp"
#include "scheme/integer_cycle.hpp"
#include "scheme/refinement.hpp"
#include "scheme/smoothing.hpp"

namespace srj::test {
namespace {

std::vector<double> samples(const Interval &interval) {
  std::vector<double> points;
  for (int k = 0; k <= 200; k++) {
    points.push_back(interval.min * std::pow(interval.ratio(), k / 200.0));
    points.push_back(interval.min + (interval.max - interval.min) * std::pow(std::sin(k * M_PI / 400), 2));
  }
  return points;
}

// The most that the sweeps from some point to the end amplify, which is what they do to an error made there.
template <class Iterator>
double largest_partial_product(Iterator begin, Iterator end, const Interval &interval) {
  double largest = 0;
  for (const double kappa : samples(interval)) {
    double product = 1;
    for (Iterator step = begin; step != end; ++step)
      largest = std::max(largest, product *= std::abs(1 - step->weight * kappa));
  }
  return largest;
}

void expect_stable(const Steps &steps, const Interval &interval) {
  EXPECT_LT(largest_partial_product(steps.begin(), steps.end(), interval), 100 * interval.ratio());
  EXPECT_LT(largest_partial_product(steps.rbegin(), steps.rend(), interval), 100);
}

TEST(Interval, GivesThePapersEffectiveN) {
  EXPECT_NEAR(effective_n(grid_interval({585, 280}, GridBoundary::dirichlet)), 252.56, 0.005);
  EXPECT_NEAR(effective_n(grid_interval({585, 280}, GridBoundary::neumann)), 585, 1e-9);
  EXPECT_NEAR(effective_n(grid_interval({200, 200, 200}, GridBoundary::neumann)), 200 * std::sqrt(1.5), 0.01);
  EXPECT_NEAR(effective_n({7 * model_interval(90).min, 14}), 90, 1e-9);
}

TEST(Chebyshev, BothFormsKeepThePromise) {
  const Interval interval{3.0118e-4, 2};
  EXPECT_EQ(sweeps_for(interval, 1e-8), 779);
  const Steps product = chebyshev_cycle(interval, 779), recurrence = chebyshev_recurrence(foci_of(interval), 779);
  EXPECT_NEAR(amplification(product, interval.min) / reduction_of(interval, 779), 1, 1e-8);
  for (const double kappa : samples(interval)) {
    EXPECT_LE(std::abs(amplification(product, kappa)), 1e-8);
    EXPECT_NEAR(amplification(recurrence, kappa), amplification(product, kappa), 1e-14);
  }
  EXPECT_NEAR(eigenvalue_amplified_by(product, amplification(product, 1e-4), interval.min), 1e-4, 1e-12);
  EXPECT_NEAR(reduction_of(band_for(2, 17, 0.1), 17), 0.1, 1e-12);
}

TEST(Ordering, IsStableForEveryKindOfCycle) {
  const Interval interval = model_interval(700);
  for (const SweepCount sweeps : {1, 2, 3, 100, 1023, 1024, 3001})
    expect_stable(chebyshev_cycle(interval, sweeps), interval);
  expect_stable(fourth_kind_cycle(2, 200), interval);
  for (const int levels : {2, 5, 10, 15, 32})
    for (const Rounding rounding : {Rounding::equalize, Rounding::floor}) {
      const IntegerCycle cycle = integer_cycle(optimize(levels, interval), interval, rounding);
      expect_stable(steps_in_order(cycle.weights, cycle.order), interval);
    }
}

TEST(Ordering, UsesEachWeightAsOftenAsAskedInAnyInputOrder) {
  const Order order = stable_order({0.6, 90, 4}, {12, 1, 4});
  EXPECT_EQ(order.front(), 1);
  EXPECT_EQ(std::count(order.begin(), order.end(), 0), 12);
  EXPECT_EQ(std::count(order.begin(), order.end(), 2), 4);
  EXPECT_EQ(order.size(), 17U);
}

TEST(InnerCycles, ReachTheReductionWithinTheirBudget) {
  const Interval interval = model_interval(724);
  const InnerCycles inner = float_inner_cycles(interval, 1e-8, max_cycle_sweeps);
  EXPECT_LE(inner.predicted, 1e-8);
  EXPECT_LT(static_cast<double>(inner.sweeps()), 1.1 * static_cast<double>(sweeps_for(interval, 1e-8)));
  EXPECT_TRUE(float_inner_cycles(interval, 1e-8, 100).steps.empty());
  EXPECT_TRUE(float_inner_cycles({1e-10, 2}, 0.1, max_cycle_sweeps).steps.empty());
}

TEST(Ellipse, FindsTheFociOfAnEllipse) {
  for (const auto &[width, height] : {std::pair{2.9, 1.0}, {1.0, 4.0}}) {
    Eigenvalues points{3.0};
    for (int k = 0; k <= 20; k++)
      points.emplace_back(3 + width * std::cos(k * M_PI / 20), -height * std::sin(k * M_PI / 20));
    const Eigenvalues hull = upper_hull(points);
    EXPECT_EQ(hull.size(), 21U);
    const Foci foci = best_foci(hull);
    EXPECT_NEAR(foci.centre, 3, 0.01);
    EXPECT_NEAR(foci.distance_squared, width * width - height * height, 0.1);
    EXPECT_LT(worst_amplification(chebyshev_recurrence(foci, 600), hull), 1e-3);
    EXPECT_LT(convergence_factor(safe_foci(hull, true), hull), 1);
  }
}

}  // namespace
}  // namespace srj::test
