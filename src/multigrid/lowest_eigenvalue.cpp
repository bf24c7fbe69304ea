#include "multigrid/lowest_eigenvalue.hpp"

#include <numeric>
#include "spectrum/dense_eigenvalues.hpp"
#include "support/dense_inverse.hpp"
#include "support/tolerances.hpp"

namespace srj {
namespace {

// The value has settled once two steps in a row move it by less than this share.
constexpr double settled = 0.005;
// For each eigenvalue. A poor cycle needs them all.
constexpr int most_davidson_steps = 40;

// By inverse iteration, from just beside the eigenvalue.
std::vector<double> eigenvector_of(std::vector<double> matrix, std::size_t size, double value) {
  for (std::size_t i = 0; i < size; i++) matrix[i * size + i] -= value * (1 - settled);
  DenseInverter().invert(matrix.data(), size, Pivots::of_any_sign);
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
class Davidson {
 public:
  Davidson(CycleLevel &level, const double *mass) : op_(*level.op), is_weighted_(level.weighted_ones()) {
    std::vector<double> weights(level.count);
    level.weights_of(0, level.count, weights.data());
    op_.run(
        {stage::fill_by(mass_, [=](int row) { return mass[row]; }),
         stage::fill_by(mass_over_weights_, [&](int row) { return weights[row] > 0 ? mass[row] / weights[row] : 0; })});
  }

  std::size_t size() const { return basis_.size(); }

  // Takes the operator's x. Returns false if the space holds it already.
  bool extend() {
    const auto normalize = [&] {
      const double squares = products(mass_, {op_.x}, op_.x)[0];
      op_.run({stage::Combine{op_.x, 1 / std::sqrt(squares), op_.x, 0}});
      return squares;
    };
    if (!std::isnormal(normalize())) return false;
    for (int round = 0; round < 2; round++) {
      const std::vector<double> shares = products(mass_, basis_, op_.x);
      for (std::size_t k = 0; k < size(); k++) op_.run({stage::Combine{op_.x, -shares[k], basis_[k], 1}});
      if (!(normalize() > independent_share * independent_share)) return false;
    }
    basis_.push_back(std::exchange(op_.x, op_.new_field()));
    op_.run({stage::Multiply{basis_.back(), images_.emplace_back(op_.new_field())}});
    columns_.push_back(products(op_.weights, basis_, images_.back()));
    rows_.push_back(products(op_.weights, images_, basis_.back()));
    return true;
  }

  // The Ritz value with that many below it, or NaN. Leaves its residual in the operator's rhs.
  double ritz_value(std::size_t index) {
    std::vector<double> matrix;
    for (std::size_t i = 0; i < size(); i++)
      for (std::size_t j = 0; j < size(); j++) matrix.push_back(i < j ? columns_[j][i] : rows_[i][j]);
    auto values = general_eigenvalues(static_cast<int>(size()), matrix);
    if (values.empty()) return NAN;
    std::sort(values.begin(), values.end(), [](auto a, auto b) { return a.real() < b.real(); });
    const double value = values[index].real();
    const std::vector<double> shares = eigenvector_of(matrix, size(), value);
    for (std::size_t k = 0; k < size(); k++)
      op_.run({stage::Combine{op_.rhs, shares[k], images_[k], k == 0 ? 0.0 : 1.0, &is_weighted_},
               stage::Combine{op_.rhs, -value * shares[k], basis_[k], 1, &mass_over_weights_}});
    return value;
  }

 private:
  // (u, v) for each u, with one reduction.
  std::vector<double> products(const Field &weights, const std::vector<Field> &all, const Field &v) const {
    std::vector<double> sums(all.size());
    Stages stages;
    for (std::size_t k = 0; k < all.size(); k++) stages.emplace_back(stage::Dot{all[k], v, sums[k], &weights});
    op_.run(stages);
    return sums;
  }

  Operator &op_;
  Field mass_ = op_.new_field(), mass_over_weights_ = op_.new_field(), is_weighted_;
  std::vector<Field> basis_, images_;
  std::vector<std::vector<double>> columns_, rows_;  // of the projected matrix, each up to its diagonal
};

}  // namespace

double lowest_eigenvalue(CycleLevel &level, const double *mass, int nullity, const std::function<void()> &solve) {
  Davidson davidson(level, mass);
  level.op->run({level.noise_into(level.op->rhs)});
  double lowest = NAN;
  // The null vectors take turns with the wanted one, as they must converge too.
  for (int step = 0, calm_steps = 0; step < most_davidson_steps * (nullity + 1) && calm_steps < 2; step++) {
    solve();
    if (!davidson.extend()) break;
    const double value = davidson.ritz_value(step % (nullity + 1));
    if (step % (nullity + 1) < nullity) continue;
    calm_steps = std::abs(value - lowest) < settled * std::abs(value) ? calm_steps + 1 : 0;
    lowest = value;
  }
  return lowest;
}

}  // namespace srj
