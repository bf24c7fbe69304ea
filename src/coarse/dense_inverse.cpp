#include "coarse/dense_inverse.hpp"

#include <algorithm>
#include <cmath>

namespace srj {
namespace {

// A pivot within the first share of its diagonal entry is round-off. One that is negative within the second comes from
// an operator that is singular up to the accuracy of its entries.
constexpr double null_pivot = 1e-11, negative_pivot = 1e-7;

}  // namespace

std::optional<std::vector<double>> generalized_inverse(const Rows &rows) {
  const std::size_t size = rows.count;
  std::vector<double> a(size * size), diagonal(size);
  for (std::size_t row = 0; row < size; row++) {
    rows.for_each_entry(static_cast<PetscInt>(row), [&](PetscInt column, double value) { a[row * size + column] += value; });
    diagonal[row] = std::abs(a[row * size + row]);
  }
  // Gauss-Jordan from the smallest diagonal entry up, so that a null pivot is judged beside the largest.
  std::vector<std::size_t> left(size);
  for (std::size_t row = 0; row < size; row++) left[row] = row;
  std::stable_sort(left.begin(), left.end(), [&](std::size_t i, std::size_t j) { return diagonal[i] < diagonal[j]; });
  const auto is_sound = [&](std::size_t row) { return a[row * size + row] > null_pivot * diagonal[row]; };
  while (true) {
    const auto next = std::find_if(left.begin(), left.end(), is_sound);
    if (next == left.end()) break;
    const std::size_t pivot = *next;
    left.erase(next);
    double *pivot_row = &a[pivot * size];
    const double reciprocal = 1 / std::exchange(pivot_row[pivot], 1);
    for (std::size_t column = 0; column < size; column++) pivot_row[column] *= reciprocal;
    for (std::size_t row = 0; row < size; row++) {
      const double factor = row == pivot ? 0 : std::exchange(a[row * size + pivot], 0);
      for (std::size_t column = 0; factor != 0 && column < size; column++) a[row * size + column] -= factor * pivot_row[column];
    }
  }
  for (const std::size_t held : left) {
    if (!(a[held * size + held] >= -negative_pivot * diagonal[held])) return std::nullopt;
    for (std::size_t other = 0; other < size; other++) a[held * size + other] = a[other * size + held] = 0;
  }
  return a;
}

}  // namespace srj
