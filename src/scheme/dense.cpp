#include "scheme/dense.hpp"

// uBLAS's own checks would throw on the ill-conditioned systems that Newton's method steps back from.
#define BOOST_UBLAS_NDEBUG
#include <boost/numeric/ublas/lu.hpp>
#include <cmath>

namespace srj {

double max_norm(const std::vector<double> &values) {
  double largest = 0;
  for (const double value : values) largest = std::isnan(value) ? HUGE_VAL : std::fmax(largest, std::abs(value));
  return largest;
}

std::vector<double> solve_dense(const DenseMatrix &matrix, const std::vector<double> &rhs) {
  namespace ublas = boost::numeric::ublas;
  const std::size_t size = rhs.size();
  ublas::matrix<double> factors(size, size);
  ublas::vector<double> solution(size);
  // The rows differ by many orders, which would mislead the pivoting.
  for (std::size_t row = 0; row < size; row++) {
    const double scale = max_norm(matrix[row]);
    for (std::size_t column = 0; column < size; column++) factors(row, column) = matrix[row][column] / scale;
    solution(row) = rhs[row] / scale;
  }
  ublas::permutation_matrix<> pivots(size);
  if (ublas::lu_factorize(factors, pivots) != 0) return std::vector<double>(size, NAN);
  ublas::lu_substitute(factors, pivots, solution);
  return {solution.begin(), solution.end()};
}

}  // namespace srj
