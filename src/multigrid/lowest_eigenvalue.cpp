#include "multigrid/lowest_eigenvalue.hpp"

#include <numeric>
#include "spectrum/dense_eigenvalues.hpp"
#include "support/dense_inverse.hpp"

namespace srj {
namespace {

// The value has settled once two steps in a row move it by less than this share.
constexpr double settled = 0.005;
// For each eigenvalue. A poor cycle needs them all.
constexpr int most_steps = 40;
// A new direction with less than this share of its squares outside the basis is round-off.
constexpr double exhausted_squares = 1e-11;

// By inverse iteration, from just beside the eigenvalue.
std::vector<double> eigenvector_of(std::vector<double> matrix, std::size_t size, double value) {
  for (std::size_t i = 0; i < size; i++) matrix[i * size + i] -= value * (1 - settled);
  DenseInverter().invert(matrix.data(), size, Pivots::of_any_sign, 0);
  std::vector<double> vector(size, 1);
  for (int step = 0; step < 3; step++) {
    std::vector<double> image(size);
    for (std::size_t i = 0; i < size; i++)
      image[i] = std::inner_product(vector.begin(), vector.end(), &matrix[i * size], 0.0);
    const double length = std::sqrt(std::inner_product(image.begin(), image.end(), image.begin(), 0.0));
    for (std::size_t i = 0; i < size; i++) vector[i] = image[i] / length;
  }
  return vector;
}

// Davidson's method: Rayleigh-Ritz in a space that grows by the preconditioned residual of a Ritz vector.
template <class Real>
class Davidson {
 public:
  Davidson(CycleLevel<Real> &level, const Real *mass) : level_(level), fields_(*level.fields), mass_(mass) {}

  std::size_t size() const { return basis_.size(); }

  // Takes the fields' x. Returns false if the space holds it already.
  bool extend() {
    const int count = level_.count;
    Real *x = fields_.x.data();
    const auto normalize = [&] {
      const double squares = products(mass_, {x}, x)[0];
      for (int i = 0; i < count; i++) x[i] = static_cast<Real>(x[i] / std::sqrt(squares));
      return squares;
    };
    if (!std::isnormal(normalize())) return false;
    for (int round = 0; round < 2; round++) {
      const std::vector<double> shares = products(mass_, arrays_of(basis_), x);
      for (std::size_t k = 0; k < size(); k++)
        for (int i = 0; i < count; i++) x[i] -= static_cast<Real>(shares[k]) * basis_[k][i];
      if (!(normalize() > exhausted_squares)) return false;
    }
    level_.sweeper->multiply(fields_.x, fields_.spare);
    basis_.emplace_back(x, x + count);
    images_.emplace_back(fields_.spare.data(), fields_.spare.data() + count);
    columns_.push_back(products(level_.diagonal.data(), arrays_of(basis_), images_.back().data()));
    rows_.push_back(products(level_.diagonal.data(), arrays_of(images_), x));
    return true;
  }

  // The Ritz value with that many below it, or NaN. Leaves its residual in the fields' rhs.
  double ritz_value(std::size_t index) {
    std::vector<double> matrix;
    for (std::size_t i = 0; i < size(); i++)
      for (std::size_t j = 0; j < size(); j++) matrix.push_back(i < j ? columns_[j][i] : rows_[i][j]);
    auto values = general_eigenvalues(static_cast<int>(size()), matrix);
    if (values.empty()) return NAN;
    std::sort(values.begin(), values.end(), [](auto a, auto b) { return a.real() < b.real(); });
    const double value = values[index].real();
    const std::vector<double> shares = eigenvector_of(matrix, size(), value);
    for (int i = 0; i < level_.count; i++) {
      const double shift = level_.diagonal[i] > 0 ? value * mass_[i] / level_.diagonal[i] : 0;
      double residual = 0;
      for (std::size_t k = 0; k < size(); k++) residual += shares[k] * (images_[k][i] - shift * basis_[k][i]);
      fields_.rhs[i] = level_.diagonal[i] > 0 ? static_cast<Real>(residual) : 0;
    }
    return value;
  }

 private:
  using Vectors = std::vector<std::vector<Real>>;

  static std::vector<const Real *> arrays_of(const Vectors &vectors) {
    std::vector<const Real *> arrays;
    for (const std::vector<Real> &vector : vectors) arrays.push_back(vector.data());
    return arrays;
  }

  // (u, v) for each u, with one reduction.
  std::vector<double> products(const Real *weights, const std::vector<const Real *> &all, const Real *v) const {
    std::vector<double> sums(all.size());
    for (std::size_t k = 0; k < all.size(); k++)
      sums[k] = sum_of<double>(0, level_.count, [=, u = all[k]](int i) { return double{weights[i]} * u[i] * v[i]; });
    reduce(level_.comm, sums.data(), sums.size(), MPI_SUM);
    return sums;
  }

  CycleLevel<Real> &level_;
  SparseFields<Real> &fields_;
  const Real *mass_;
  Vectors basis_, images_;
  std::vector<std::vector<double>> columns_, rows_;  // of the projected matrix, each up to its diagonal
};

}  // namespace

template <class Real>
double lowest_eigenvalue(CycleLevel<Real> &level, const Real *mass, int nullity, const std::function<void()> &solve) {
  Davidson<Real> davidson(level, mass);
  level.fill_with_noise(level.fields->rhs.data());
  double lowest = NAN;
  // The null vectors take turns with the wanted one, as they must converge too.
  for (int step = 0, calm_steps = 0; step < most_steps * (nullity + 1) && calm_steps < 2; step++) {
    solve();
    if (!davidson.extend()) break;
    const double value = davidson.ritz_value(step % (nullity + 1));
    if (step % (nullity + 1) < nullity) continue;
    calm_steps = std::abs(value - lowest) < settled * std::abs(value) ? calm_steps + 1 : 0;
    lowest = value;
  }
  return lowest;
}

template double lowest_eigenvalue(CycleLevel<float> &, const float *, int, const std::function<void()> &);
template double lowest_eigenvalue(CycleLevel<double> &, const double *, int, const std::function<void()> &);

}  // namespace srj
