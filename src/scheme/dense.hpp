// The small linear systems of Newton's method. `src/scheme` links nothing, so it does not use LAPACK.
#pragma once

#include <vector>

namespace srj {

using DenseMatrix = std::vector<std::vector<double>>;

// Gaussian elimination with scaled partial pivoting. A singular matrix gives values that are not finite.
std::vector<double> solve_dense(DenseMatrix matrix, std::vector<double> rhs);

double max_norm(const std::vector<double> &values);

}  // namespace srj
