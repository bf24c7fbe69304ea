// The unknowns are the nodes κ_m = κ_0 < 1/ω_1 < κ_1 < … < 1/ω_P < κ_P = κ_M: peaks and roots of Γ in turn.
// Theorem 2 gives β from them. The Lagrange multipliers λ_j of the peaks have a like closed form, which makes
// Σ λ_j ln Γ(κ_j) stationary in ω. With F_ji = ln |1 − ω_i κ_j|, 2P − 1 conditions are left:
//   Σ_i β_i F_ji is the same at every peak j      (equal maxima)
//   Σ_j λ_j F_ji is the same for every level i    (stationary in β)
// Newton's method solves them in the logarithms of the nodes, continued from a narrow interval.
#include "scheme/optimizer.hpp"

#include <algorithm>
#include <boost/multiprecision/cpp_bin_float.hpp>
#include <cmath>
#include <stdexcept>

#include "scheme/beta_from_peaks.hpp"
#include "scheme/dense.hpp"
#include "support/text.hpp"

namespace srj {
namespace {

using Wide = boost::multiprecision::cpp_bin_float_quad;

// Node k sits at κ_m (1 + nodes[k]): offsets keep their differences accurate on narrow intervals.
template <class Real>
using Nodes = std::vector<Real>;

double log_one_plus(double x) { return std::log1p(x); }

// 2 atanh(x / (2 + x)) by its series, after taking out powers of two: several times faster than Boost's log.
Wide log_one_plus(const Wide &x) {
  int exponent = 0;
  std::frexp(static_cast<double>(1 + x) * M_SQRT1_2, &exponent);
  const Wide reduced = exponent == 0 ? x : Wide(ldexp(1 + x, -exponent) - 1);
  const Wide ratio = reduced / (2 + reduced), square = ratio * ratio;
  Wide sum = ratio, power = ratio;
  for (unsigned odd = 3; abs(power) > abs(sum) * 1e-35; odd += 2) {
    power *= square;
    sum += power / odd;
  }
  return 2 * sum + exponent * boost::math::constants::ln_two<Wide>();
}

double log_of(double x) { return std::log(x); }

Wide log_of(const Wide &x) {
  int exponent = 0;
  const Wide mantissa = frexp(x, &exponent);
  return log_one_plus(Wide(mantissa - 1)) + exponent * boost::math::constants::ln_two<Wide>();
}

template <class Real>
struct Conditions {
  std::vector<Real> beta, lambda;
  std::vector<std::vector<Real>> factor;  // F[peak][level]
  std::vector<Real> height;               // ln Γ at each peak
  std::vector<Real> cost;                 // Σ λ F for each level

  explicit Conditions(const Nodes<Real> &nodes) {
    using std::abs;
    std::vector<Real> peak, root;
    for (std::size_t k = 0; k < nodes.size(); k++) (k % 2 == 0 ? peak : root).push_back(nodes[k]);
    beta = beta_from_peaks(root, std::vector<Real>(peak.begin() + 1, peak.end() - 1));
    lambda = beta_from_peaks(peak, root);
    Real sum = 0;
    for (std::size_t j = 0; j < peak.size(); j++) sum += lambda[j] /= 1 + peak[j];
    for (Real &multiplier : lambda) multiplier /= sum;

    factor.assign(peak.size(), std::vector<Real>(root.size()));
    height.assign(peak.size(), Real(0));
    cost.assign(root.size(), Real(0));
    for (std::size_t j = 0; j < peak.size(); j++)
      for (std::size_t i = 0; i < root.size(); i++) {
        const Real product = (1 + peak[j]) / (1 + root[i]);
        factor[j][i] =
            product < 0.5 ? log_one_plus(Real(-product)) : log_of(Real(abs(peak[j] - root[i]) / (1 + root[i])));
        height[j] += beta[i] * factor[j][i];
        cost[i] += lambda[j] * factor[j][i];
      }
  }
};

// Subtracts from each height the first and from each cost the last: those are the smallest sums, with least round-off.
template <class Real>
std::vector<double> differences(const std::vector<Real> &height, const std::vector<Real> &cost) {
  std::vector<double> result;
  for (std::size_t j = 1; j < height.size(); j++) result.push_back(static_cast<double>(height[j] - height.front()));
  for (std::size_t i = 0; i + 1 < cost.size(); i++) result.push_back(static_cast<double>(cost[i] - cost.back()));
  return result;
}

// The derivative of the conditions with respect to the logarithm of one node.
std::vector<double> derivative(const Nodes<double> &nodes, const Conditions<double> &at, std::size_t moved) {
  const std::size_t levels = at.beta.size();
  const auto log_gap_change = [&](std::size_t a, std::size_t b) {
    return a == moved   ? (1 + nodes[a]) / (nodes[a] - nodes[b])
           : b == moved ? (1 + nodes[b]) / (nodes[b] - nodes[a])
                        : 0;
  };
  // β and λ are products of gaps to nodes of the other kind over gaps to nodes of their own.
  const auto log_product_change = [&](std::size_t node, std::size_t first, std::size_t last) {
    double change = 0;
    for (std::size_t other = first; other <= last; other++)
      if (other != node) change += (other % 2 == node % 2 ? -1 : 1) * log_gap_change(node, other);
    return change;
  };
  std::vector<double> log_beta(levels), log_lambda(levels + 1);
  double log_sum = 0;
  for (std::size_t i = 0; i < levels; i++) log_beta[i] = log_product_change(2 * i + 1, 1, 2 * levels - 1);
  for (std::size_t j = 0; j <= levels; j++) {
    log_lambda[j] = log_product_change(2 * j, 0, 2 * levels) - (2 * j == moved ? 1 : 0);
    log_sum += at.lambda[j] * log_lambda[j];
  }
  std::vector<double> height(levels + 1, 0), cost(levels, 0);
  for (std::size_t j = 0; j <= levels; j++)
    for (std::size_t i = 0; i < levels; i++) {
      const int direction = 2 * j == moved ? 1 : 2 * i + 1 == moved ? -1 : 0;
      const double factor_change = direction * (1 + nodes[2 * j]) / (nodes[2 * j] - nodes[2 * i + 1]);
      height[j] += at.beta[i] * (factor_change + log_beta[i] * at.factor[j][i]);
      cost[i] += at.lambda[j] * (factor_change + (log_lambda[j] - log_sum) * at.factor[j][i]);
    }
  return differences(height, cost);
}

DenseMatrix jacobian(const Nodes<double> &nodes, const Conditions<double> &at) {
  const std::size_t size = nodes.size() - 2;
  DenseMatrix matrix(size, std::vector<double>(size));
  for (std::size_t column = 0; column < size; column++) {
    const std::vector<double> change = derivative(nodes, at, column + 1);
    for (std::size_t row = 0; row < size; row++) matrix[row][column] = change[row];
  }
  return matrix;
}

// Takes one Newton step and returns its size, relative to the width of the interval.
template <class Real>
double newton_step(const DenseMatrix &matrix, const Conditions<Real> &at, Nodes<Real> &nodes) {
  const std::vector<double> step = solve_dense(matrix, differences(at.height, at.cost));
  for (std::size_t k = 0; k < step.size(); k++) nodes[k + 1] += (1 + nodes[k + 1]) * std::expm1(-step[k]);
  return max_norm(step) / std::log1p(static_cast<double>(nodes.back()));
}

bool converge(Nodes<double> &nodes) {
  for (int iteration = 0; iteration < 12; iteration++) {
    if (!std::is_sorted(nodes.begin(), nodes.end())) return false;
    const Conditions<double> at(nodes);
    const double step = newton_step(jacobian(nodes, at), at, nodes);
    if (step < 1e-9) return true;
    if (!std::isfinite(step)) return false;
  }
  return false;
}

Nodes<double> follow_from_narrow(int level_count, double width) {
  const double goal = std::log1p(width);
  // On a vanishing interval the nodes are the extrema and roots of a Chebyshev polynomial.
  std::vector<double> share(2 * level_count + 1), share_slope(share.size(), 0);
  for (std::size_t k = 0; k < share.size(); k++)
    share[k] = std::pow(std::sin(M_PI * static_cast<double>(k) / (4 * level_count)), 2);

  Nodes<double> nodes(share.size());
  for (double reached = 0, stride = 0.5; reached < goal;) {
    const double next = std::min(goal, reached + stride);
    for (std::size_t k = 0; k < share.size(); k++)
      nodes[k] = std::expm1(next * (share[k] + share_slope[k] * (next - reached)));
    if (!converge(nodes)) {
      if ((stride /= 3) < 1e-4) throw InternalError("the scheme optimizer lost its path");
      continue;
    }
    for (std::size_t k = 1; k + 1 < share.size(); k++) {
      const double new_share = std::log1p(nodes[k]) / next;
      share_slope[k] = (new_share - share[k]) / (next - reached);
      share[k] = new_share;
    }
    reached = next;
    stride *= 1.5;
  }
  return nodes;
}

double spread(const std::vector<Wide> &values, const Wide &scale) {
  const auto [lowest, highest] = std::minmax_element(values.begin(), values.end());
  return static_cast<double>((*highest - *lowest) / abs(scale));
}

Optimum round_to_double(const Nodes<Wide> &nodes, const Conditions<Wide> &at, double kappa_min) {
  Optimum optimum;
  for (std::size_t k = 1; k + 1 < nodes.size(); k++) {
    const Wide kappa = kappa_min * (1 + nodes[k]);
    if (k % 2 == 0)
      optimum.interior_peaks.push_back(static_cast<double>(kappa));
    else
      optimum.levels.omega.push_back(static_cast<double>(1 / kappa));
  }
  for (const Wide &beta : at.beta) optimum.levels.beta.push_back(static_cast<double>(beta));
  optimum.rate = -static_cast<double>(at.height.front()) / kappa_min;
  optimum.certificate = {spread(at.height, at.height.front()), spread(at.cost, at.height.front())};
  return optimum;
}

}  // namespace

Optimum optimize(int level_count, const Interval &interval) {
  if (level_count < 1 || level_count > max_levels)
    throw InvalidArgument(text("the number of levels must be from 1 to ", max_levels, ", not ", level_count));
  require_valid(interval);
  // A single point gets the narrowest interval whose weights double precision can tell apart.
  const Wide width = std::max(Wide(Wide(interval.max) / interval.min - 1), Wide(1e-12));

  const Nodes<double> rough = follow_from_narrow(level_count, static_cast<double>(width));
  const DenseMatrix matrix = jacobian(rough, Conditions<double>(rough));
  Nodes<Wide> nodes(rough.begin(), rough.end());
  nodes.back() = width;
  for (int iteration = 0; iteration < 8; iteration++) {
    const Conditions<Wide> at(nodes);
    Optimum optimum = round_to_double(nodes, at, interval.min);
    // Interlaced nodes make every β and λ positive, which completes the optimality conditions.
    if (std::is_sorted(nodes.begin(), nodes.end()) &&
        std::max(optimum.certificate.unequal_maxima, optimum.certificate.stationarity) < 1e-18)
      return optimum;
    newton_step(matrix, at, nodes);
  }
  throw InternalError("the scheme optimizer could not certify its result");
}

}  // namespace srj
