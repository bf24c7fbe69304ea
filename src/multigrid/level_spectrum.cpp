#include "multigrid/level_spectrum.hpp"

#include "spectrum/dense_eigenvalues.hpp"

namespace srj {
namespace {

// The steps end when a squared norm has fallen by this factor, before float's round-off takes over.
constexpr double exhausted = 1e-9;
// A few steps find the ends of a narrow spectrum. More confirm a finding that would cost a level.
constexpr int steps_for_visit = 4, steps_to_confirm = 10;

// Steps that have left only this share of the error's energy have met no slow mode, if the last was still fast.
constexpr double solved_energy = 1e-5;
constexpr double fast_step = 0.1;

// Conjugate gradients, whose coefficients are those of Lanczos's tridiagonal matrix.
// They start from the image of the fields' x, which has no part that a singular operator cannot reach.
template <class Real>
Eigenvalues by_lanczos(CycleLevel<Real> &level, int steps, const std::function<void()> &precondition,
                       bool ends_when_solved = false) {
  SparseFields<Real> &fields = *level.fields;
  Field<Real> direction(level.sweeper->layout());
  Real *p = direction.data(), *r = fields.rhs.data();
  level.sweeper->multiply(fields.x, fields.rhs);
  std::vector<double> lengths, ratios;
  const double energy = ends_when_solved ? level.dot(fields.x.data(), r) : 0;
  double first = 0, last = 0, left = energy;
  for (int step = 0; step < steps; step++) {
    precondition();
    const Real *z = fields.x.data(), *q = fields.spare.data();
    const double now = level.dot(z, r), ratio = step == 0 ? 0 : now / last;
    if (step == 0) first = now;
    if (!(now > exhausted * first)) break;
    for (int i = 0; i < level.count; i++) p[i] = z[i] + static_cast<Real>(ratio) * p[i];
    level.sweeper->multiply(direction, fields.spare);
    const double length = now / level.dot(p, q);
    if (!(length > 0 && std::isfinite(length))) break;
    lengths.push_back(length);
    ratios.push_back(ratio);
    for (int i = 0; i < level.count; i++) r[i] -= static_cast<Real>(length) * q[i];
    last = now;
    const double before = std::exchange(left, left - length * now);
    if (ends_when_solved && left < solved_energy * energy && left < fast_step * before) break;
  }
  const std::size_t size = lengths.size();
  std::vector<double> matrix(size * size);
  for (std::size_t i = 0; i < size; i++) {
    matrix[i * size + i] = 1 / lengths[i] + (i == 0 ? 0 : ratios[i] / lengths[i - 1]);
    if (i > 0) matrix[i * size + i - 1] = matrix[(i - 1) * size + i] = std::sqrt(ratios[i]) / lengths[i - 1];
  }
  return general_eigenvalues(static_cast<int>(size), matrix);
}

template <class Real>
Eigenvalues by_arnoldi(CycleLevel<Real> &level, int steps, const std::function<void()> &precondition) {
  SparseFields<Real> &fields = *level.fields;
  std::vector<Field<Real>> basis;
  std::vector<std::vector<double>> columns;
  for (int step = 0; step < steps; step++) {
    const double squares = level.dot(fields.x.data(), fields.x.data());
    if (!std::isnormal(squares) || (step > 0 && squares < exhausted)) break;
    if (step > 0) columns.back().push_back(std::sqrt(squares));
    Field<Real> &newest = basis.emplace_back(level.sweeper->layout());
    const auto factor = static_cast<Real>(1 / std::sqrt(squares));
    for (int i = 0; i < level.count; i++) newest[i] = factor * fields.x[i];
    level.sweeper->multiply(newest, fields.rhs);
    precondition();
    std::vector<double> &column = columns.emplace_back();
    for (const Field<Real> &vector : basis) {
      const auto share = static_cast<Real>(column.emplace_back(level.dot(vector.data(), fields.x.data())));
      for (int i = 0; i < level.count; i++) fields.x[i] -= share * vector[i];
    }
  }
  const std::size_t size = columns.size();
  std::vector<double> matrix(size * size);
  for (std::size_t j = 0; j < size; j++) std::copy_n(columns[j].begin(), std::min(j + 2, size), &matrix[j * size]);
  return general_eigenvalues(static_cast<int>(size), matrix);
}

}  // namespace

template <class Real>
Eigenvalues ritz_values(CycleLevel<Real> &level, bool is_symmetric, int steps,
                        const std::function<void()> &precondition) {
  level.fill_with_noise(level.fields->x.data());
  return is_symmetric ? by_lanczos(level, steps, precondition) : by_arnoldi(level, steps, precondition);
}

template <class Real>
Eigenvalues lowest_ritz_values(CycleLevel<Real> &level, const std::function<void()> &visit, Lowest wanted) {
  return by_lanczos(level, wanted == Lowest::roughly ? steps_for_visit : steps_to_confirm, visit,
                    wanted == Lowest::if_small);
}

template <class Real>
Eigenvalues visit_ritz_values(CycleLevel<Real> &level, bool is_symmetric, const std::function<void()> &visit) {
  Eigenvalues first = ritz_values(level, is_symmetric, steps_for_visit, visit);
  // The first Ritz values of an operator that is far from normal can lie well outside its spectrum.
  if (is_symmetric || std::all_of(first.begin(), first.end(), [](auto value) { return std::abs(value - 1.0) < 1; }))
    return first;
  return ritz_values(level, false, steps_to_confirm, visit);
}

template Eigenvalues visit_ritz_values(CycleLevel<float> &, bool, const std::function<void()> &);
template Eigenvalues visit_ritz_values(CycleLevel<double> &, bool, const std::function<void()> &);
template Eigenvalues lowest_ritz_values(CycleLevel<float> &, const std::function<void()> &, Lowest);
template Eigenvalues lowest_ritz_values(CycleLevel<double> &, const std::function<void()> &, Lowest);
template Eigenvalues ritz_values(CycleLevel<float> &, bool, int, const std::function<void()> &);
template Eigenvalues ritz_values(CycleLevel<double> &, bool, int, const std::function<void()> &);

}  // namespace srj
