// The small eigenproblems of Rayleigh-Ritz, by LAPACK.
#pragma once

#include <complex>
#include <vector>

namespace srj {

// The eigenvalues of A v = λ M v in ascending order, for symmetric size × size matrices. Empty unless M is definite.
std::vector<double> symmetric_eigenvalues(int size, const std::vector<double> &a, const std::vector<double> &m);

// Those of any real matrix. Empty if they cannot be found.
std::vector<std::complex<double>> general_eigenvalues(int size, const std::vector<double> &a);

}  // namespace srj
