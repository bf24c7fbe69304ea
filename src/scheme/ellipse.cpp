#include "scheme/ellipse.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>

#include "scheme/smoothing.hpp"

namespace srj {
namespace {

// Damped Jacobi is the last resort, so its weight is a little below the best.
constexpr double damping_margin = 1.05;
// Estimates may fill the disc around 1 if their best circle is centred this near to it.
constexpr double disc_offset = 0.25;
// They must not reach further out than this.
constexpr double disc_radius = 1.02;
// Their height must be at least this share of their reach, or an ellipse fits better.
constexpr double disc_height = 0.8;
// Imaginary parts up to e^8 times the centre are searched.
constexpr double largest_log_product = 16;

template <class Function>
std::pair<double, double> minimum(Function function, double low, double high) {
  constexpr int bits = 18;
  return boost::math::tools::brent_find_minima(function, low, high, bits);
}

// The centre, searched in its logarithm, whose foci converge best.
template <class FociAt>
Foci best_over_centres(const Eigenvalues &points, FociAt foci_at) {
  double right = 0, farthest = 0;
  for (const auto &point : points) {
    right = std::max(right, point.real());
    farthest = std::max(farthest, std::norm(point) / point.real());
  }
  const auto factor = [&](double log_centre) {
    return convergence_factor(foci_at(right * std::exp(log_centre)), points);
  };
  return foci_at(right * std::exp(minimum(factor, std::log(0.5), std::log(1.01 * farthest / right)).first));
}

}  // namespace

Eigenvalues upper_hull(Eigenvalues points) {
  for (auto &point : points) point.imag(std::abs(point.imag()));
  std::sort(points.begin(), points.end(), [](const auto &a, const auto &b) {
    return std::make_pair(a.real(), a.imag()) < std::make_pair(b.real(), b.imag());
  });
  Eigenvalues hull;
  for (const auto &point : points) {
    while (hull.size() > 1 && (std::conj(hull.back() - hull.end()[-2]) * (point - hull.back())).imag() >= 0)
      hull.pop_back();
    hull.push_back(point);
  }
  return hull;
}

double worst_amplification(const Steps &steps, const Eigenvalues &points) {
  double worst = 0;
  for (const auto &point : points) worst = std::max(worst, std::abs(amplification(steps, point)));
  return worst;
}

double convergence_factor(const Foci &foci, const Eigenvalues &points) {
  const auto radius = [&](std::complex<double> point) {
    const auto offset = foci.centre - point, root = std::sqrt(offset * offset - foci.distance_squared);
    return std::max(std::norm(offset + root), std::norm(offset - root));
  };
  double worst = 0;
  for (const auto &point : points) worst = std::max(worst, radius(point));
  return std::sqrt(worst / radius(0));
}

Foci best_foci(const Eigenvalues &points) {
  return best_over_centres(points, [&](double centre) {
    // The product of the foci over centre²: below 1 they are real, above it complex.
    const auto foci_at = [&](double log_product) { return Foci{centre, -centre * centre * std::expm1(log_product)}; };
    const auto factor = [&](double log_product) { return convergence_factor(foci_at(log_product), points); };
    return foci_at(minimum(factor, -std::log(max_interval_ratio), largest_log_product).first);
  });
}

Foci safe_foci(const Eigenvalues &estimates, bool circle_only) {
  Eigenvalues points;
  double height = 0;
  for (const auto &estimate : estimates) {
    points.emplace_back(estimate.real(), ritz_margin * estimate.imag());
    height = std::max(height, estimate.imag());
  }
  // Strong convection with a unit diagonal fills the disc around 1. There nothing beats Jacobi, which is exact along
  // the flow.
  const Foci jacobi{1, 0}, circle = best_over_centres(points, [](double centre) { return Foci{centre, 0}; });
  const bool suits_jacobi = std::abs(circle.centre - 1) < disc_offset &&
                            convergence_factor(jacobi, estimates) < (circle_only ? 1 : disc_radius);
  if (suits_jacobi && (circle_only || height > disc_height * convergence_factor(jacobi, estimates))) return jacobi;
  return circle_only ? Foci{damping_margin * circle.centre, 0} : best_foci(points);
}

}  // namespace srj
