#include "solve/pass_schedule.hpp"

#include <cmath>

#include "scheme/chebyshev.hpp"
#include "scheme/smoothing.hpp"
#include "spectrum/lanczos.hpp"
#include "sweep/field_sums.hpp"

namespace srj {
namespace {

// Before the correction, and again after it. Fine sweeps are cheap beside the rest of an iteration; coarse ones are
// repeated by the recursion.
constexpr SweepCount fine_sweeps = 6, coarse_sweeps = 4;
// From this many entries a row, memory bounds the sweeps, and the rest of an iteration is cheap beside them.
constexpr double long_row = 16;
constexpr SweepCount fine_sweeps_on_long_rows = 4;
// A last grid that is not inverted is swept to this reduction, or with at most this many sweeps.
constexpr double last_grid_reduction = 0.02;
constexpr SweepCount most_last_sweeps = 32;

// Up to this, Gershgorin's bound is as sharp as an estimate with its margin.
constexpr double sharp_gershgorin = 2.1;
// Lanczos steps and their margins: for the top of Jacobi's spectrum, and for a pass's narrow one.
constexpr int steps_for_top = 10, powers_for_top = 16, counted_powers = 2;
constexpr int steps_for_pass = 4;
constexpr double top_margin = 1.1, pass_margin = 1.05;
// Two weights on a wider interval would let its middle grow nearly singular. The outer iteration takes what is below.
constexpr double lowest_pass_eigenvalue = 0.15;
// With a flow only the top is estimated. Sums of upwind links are up to twice too diffusive, which sets the bottom.
constexpr double lowest_with_flow = 0.5;
// Lanczos stops when its residual has fallen by this factor, before float's round-off takes over.
constexpr double exhausted = 1e-9;

// Where rows differ from their columns by more than this share, the spectrum fills a disc, and only damped Jacobi is
// safe.
constexpr double advection_rules = 0.2, advection_weight = 0.8;

// Of the preconditioned operator, by its powers on noise; 0 if they vanish. The first ones tell nothing.
template <class Real>
double spectral_radius(PassGrid<Real> &grid, int powers, const std::function<void()> &precondition) {
  SparseFields<Real> &fields = *grid.fields;
  for (int i = 0; i < grid.count; i++) fields.x[i] = static_cast<Real>(noise_at(grid.first_row + i, 0));
  double logarithms = 0;
  for (int power = 0; power <= powers; power++) {
    const double size = std::sqrt(
        sum_over(grid.comm, sum_of<double>(0, grid.count, [x = fields.x.data()](int i) { return x[i] * x[i]; })));
    if (!std::isnormal(size)) return 0;
    if (power > powers - counted_powers) logarithms += std::log(size);
    if (power == powers) break;
    for (int i = 0; i < grid.count; i++) fields.x[i] /= static_cast<Real>(size);
    grid.sweeper->multiply(fields.x, fields.rhs);
    precondition();
  }
  return std::exp(logarithms / counted_powers);
}

// Conjugate gradients on noise. `precondition` takes the fields' rhs to their x.
template <class Real>
Interval estimate(PassGrid<Real> &grid, int steps, const std::function<void()> &precondition) {
  SparseFields<Real> &fields = *grid.fields;
  Field<Real> direction(grid.sweeper->layout());
  Real *p = direction.data(), *r = fields.rhs.data();
  const Real *mass = grid.mass.data();
  const auto dot = [&](const Real *u, const Real *v) {
    return sum_over(grid.comm, sum_of<double>(0, grid.count, [&](int i) { return mass[i] * u[i] * v[i]; }));
  };
  grid.fill_with_noise(p);
  // A product has no part that a singular operator cannot reach.
  grid.sweeper->multiply(direction, fields.rhs);
  LanczosMatrix lanczos;
  double first = 0, last = 0;
  for (int step = 0; step < steps; step++) {
    precondition();
    const Real *z = fields.x.data(), *q = fields.spare.data();
    const double now = dot(z, r), ratio = step == 0 ? 0 : now / last;
    if (step == 0) first = now;
    if (!(now > exhausted * first)) break;
    for (int i = 0; i < grid.count; i++) p[i] = z[i] + static_cast<Real>(ratio) * p[i];
    grid.sweeper->multiply(direction, fields.spare);
    const double length = now / dot(p, q);
    if (!(length > 0 && std::isfinite(length))) break;
    lanczos.add(length, ratio);
    for (int i = 0; i < grid.count; i++) r[i] -= static_cast<Real>(length) * q[i];
    last = now;
  }
  return lanczos.extremes();
}

}  // namespace

Steps smoothing_steps(const Interval &band, double asymmetry, SweepCount sweeps) {
  if (asymmetry > advection_rules) return Steps(sweeps, {advection_weight * 2 / band.max, 0});
  return chebyshev_cycle(band, sweeps);
}

template <class Real>
GridSchedule schedule_sweeps(PassGrid<Real> &here, bool is_symmetric) {
  const HierarchyGrid &grid = here.grid;
  GridSchedule schedule;
  double top = grid.summary.gershgorin;
  if (top > sharp_gershgorin || grid.block_size > 1) {
    const auto jacobi = [&] { here.sweeper->sweep({{1, 0}}, Start::zero, *here.fields); };
    const double found = top_margin * (is_symmetric ? estimate(here, steps_for_top, jacobi).max
                                                    : spectral_radius(here, powers_for_top, jacobi));
    // Gershgorin's bound is for scalar Jacobi.
    if (found > 0) top = grid.block_size > 1 ? found : std::min(top, found);
  }
  SweepCount sweeps = grid.rows                                 ? coarse_sweeps
                      : grid.entries > long_row * grid.unknowns ? fine_sweeps_on_long_rows
                                                                : fine_sweeps;
  schedule.band = two_grid_band(top, sweeps);
  if (!grid.transfer) {
    schedule.band.min =
        std::min(std::max(grid.summary.least_dominance, band_for(top, most_last_sweeps, last_grid_reduction).min), top);
    sweeps = sweeps_for(schedule.band, last_grid_reduction);
  }
  schedule.steps = smoothing_steps(schedule.band, grid.advection, sweeps);
  return schedule;
}

template <class Real>
std::vector<double> two_weights(PassGrid<Real> &here, bool is_symmetric, const std::function<void()> &pass) {
  Interval found = is_symmetric ? estimate(here, steps_for_pass, pass) : Interval{};
  if (!is_symmetric) {
    found.max = std::max(1.0, spectral_radius(here, steps_for_pass, pass));
    found.min = lowest_with_flow * found.max;
  }
  if (!(found.max > 0)) return {1};
  return chebyshev_weights({std::max(found.min, lowest_pass_eigenvalue * found.max), pass_margin * found.max}, 2);
}

template GridSchedule schedule_sweeps(PassGrid<float> &, bool);
template GridSchedule schedule_sweeps(PassGrid<double> &, bool);
template std::vector<double> two_weights(PassGrid<float> &, bool, const std::function<void()> &);
template std::vector<double> two_weights(PassGrid<double> &, bool, const std::function<void()> &);

}  // namespace srj
