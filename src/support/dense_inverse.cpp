#include "support/dense_inverse.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace srj {
namespace {

// A pivot is the energy of a vector. Below this share of the vector's size it is round-off.
constexpr double null_pivot = 1e-14;
// Weights in float give a null vector an energy of 3e-16 to 1e-15 of its size on the fine level.
constexpr double interpolated_null_pivot = 2e-15;
// If it is negative within this share, the operator is singular up to the accuracy of its entries.
constexpr double negative_pivot = 1e-7;
// Pivots that have kept this share of their diagonal entry go first, so that the small ones come last.
constexpr double safe_pivot = 1e-3;

void eliminate(double *a, std::size_t size, std::size_t pivot) {
  double *pivot_row = &a[pivot * size];
  const double reciprocal = 1 / std::exchange(pivot_row[pivot], 1);
  for (std::size_t column = 0; column < size; column++) pivot_row[column] *= reciprocal;
  for (std::size_t row = 0; row < size; row++) {
    const double factor = row == pivot ? 0 : std::exchange(a[row * size + pivot], 0);
    for (std::size_t column = 0; factor != 0 && column < size; column++)
      a[row * size + column] -= factor * pivot_row[column];
  }
}

}  // namespace

// Gauss-Jordan elimination. A pivot's column holds its vector's entries in the rows that are already eliminated.
void DenseInverter::invert(double *matrix, std::size_t size, Pivots pivots, const double *sizes, int nullity) {
  const auto pivot_at = [&](std::size_t row) {
    return pivots == Pivots::positive ? matrix[row * size + row] : std::abs(matrix[row * size + row]);
  };
  diagonal_.resize(size);
  is_eliminated_.assign(size, false);
  for (std::size_t row = 0; row < size; row++) diagonal_[row] = std::abs(matrix[row * size + row]);
  for (std::size_t row = 0; row < size; row++)
    if (pivot_at(row) > safe_pivot * diagonal_[row]) {
      eliminate(matrix, size, row);
      is_eliminated_[row] = true;
    }
  for (std::size_t row = 0; row < size; row++) {
    if (is_eliminated_[row] || diagonal_[row] == 0) continue;
    const auto squared_size_by = [&](const double *weights) {
      double sum = weights[row];
      for (std::size_t other = 0; other < size; other++)
        if (is_eliminated_[other]) sum += weights[other] * std::pow(matrix[other * size + row], 2);
      return sum;
    };
    const double pivot = pivot_at(row), squared_size = squared_size_by(diagonal_.data());
    // Jumps can give a null vector much more energy, so those that are known of are taken to be the last pivots.
    const bool is_null = std::count(is_eliminated_.begin(), is_eliminated_.end(), false) <= nullity &&
                         pivot < negative_pivot * squared_size;
    if (is_null || !(pivot > null_pivot * squared_size) ||
        (sizes && pivot < interpolated_null_pivot * squared_size_by(sizes)))
      matrix[row * size + row] = pivot < -negative_pivot * squared_size ? -pivot : squared_size;
    eliminate(matrix, size, row);
    is_eliminated_[row] = true;
  }
}

}  // namespace srj
