// The small linear systems of Newton's method. `src/scheme` couplings nothing, so it uses Boost and not LAPACK.
#pragma once

#include <vector>

namespace srj {

using DenseMatrix = std::vector<std::vector<double>>;

// A singular matrix gives values that are not finite.
std::vector<double> solve_dense(const DenseMatrix &matrix, const std::vector<double> &rhs);

double max_norm(const std::vector<double> &values);

}  // namespace srj
