#include "support/dense_inverse.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace srj {
namespace {

// A pivot within the first share of its diagonal entry is round-off. One that is negative within the second comes from
// an operator that is singular up to the accuracy of its entries.
constexpr double null_pivot = 1e-11, negative_pivot = 1e-7;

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

// Gauss-Jordan from the smallest diagonal entry up, so that a null pivot is judged beside the largest.
bool DenseInverter::invert(double *matrix, std::size_t size, Pivots pivots) {
  const auto pivot_at = [&](std::size_t row) {
    return pivots == Pivots::positive ? matrix[row * size + row] : std::abs(matrix[row * size + row]);
  };
  diagonal_.resize(size);
  left_.resize(size);
  for (std::size_t row = 0; row < size; row++) diagonal_[row] = std::abs(matrix[row * size + row]);
  std::iota(left_.begin(), left_.end(), 0);
  std::sort(left_.begin(), left_.end(), [&](std::size_t i, std::size_t j) { return diagonal_[i] < diagonal_[j]; });
  while (true) {
    const auto next = std::find_if(left_.begin(), left_.end(),
                                   [&](std::size_t row) { return pivot_at(row) > null_pivot * diagonal_[row]; });
    if (next == left_.end()) break;
    eliminate(matrix, size, *next);
    left_.erase(next);
  }
  bool is_sound = true;
  for (const std::size_t held : left_) {
    is_sound &= pivot_at(held) >= -negative_pivot * diagonal_[held];
    for (std::size_t other = 0; other < size; other++) matrix[held * size + other] = matrix[other * size + held] = 0;
  }
  return is_sound;
}

}  // namespace srj
