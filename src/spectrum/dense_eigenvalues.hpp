// The small eigenproblems of Rayleigh-Ritz, by LAPACK.
#pragma once

#include <vector>

namespace srj {

// The eigenvalues of A v = λ M v in ascending order, for symmetric size × size matrices. Empty unless M is definite.
std::vector<double> symmetric_eigenvalues(int size, const std::vector<double> &a, const std::vector<double> &m);

}  // namespace srj
