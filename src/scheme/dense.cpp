#include "scheme/dense.hpp"

#include <cmath>
#include <utility>

namespace srj {

double max_norm(const std::vector<double> &values) {
  double largest = 0;
  for (const double value : values) largest = std::isnan(value) ? HUGE_VAL : std::fmax(largest, std::abs(value));
  return largest;
}

std::vector<double> solve_dense(DenseMatrix matrix, std::vector<double> rhs) {
  const std::size_t size = rhs.size();
  for (std::size_t row = 0; row < size; row++) {
    const double scale = max_norm(matrix[row]);
    for (double &entry : matrix[row]) entry /= scale;
    rhs[row] /= scale;
  }
  for (std::size_t column = 0; column < size; column++) {
    std::size_t pivot = column;
    for (std::size_t row = column + 1; row < size; row++)
      if (std::abs(matrix[row][column]) > std::abs(matrix[pivot][column])) pivot = row;
    std::swap(matrix[column], matrix[pivot]);
    std::swap(rhs[column], rhs[pivot]);
    for (std::size_t row = column + 1; row < size; row++) {
      const double factor = matrix[row][column] / matrix[column][column];
      for (std::size_t k = column; k < size; k++) matrix[row][k] -= factor * matrix[column][k];
      rhs[row] -= factor * rhs[column];
    }
  }
  for (std::size_t row = size; row-- > 0;) {
    for (std::size_t k = row + 1; k < size; k++) rhs[row] -= matrix[row][k] * rhs[k];
    rhs[row] /= matrix[row][row];
  }
  return rhs;
}

}  // namespace srj
