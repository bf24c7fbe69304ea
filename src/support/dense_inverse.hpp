#pragma once

#include <vector>

namespace srj {

// `positive` turns a negative pivot's sign, so that the result is definite even if the matrix is not.
enum class Pivots { positive, of_any_sign };

// Inverts small matrices that may be singular, which LAPACK's factorisations cannot do and its SVD does at ten times
// the cost. A pivot that is only round-off is replaced by one of ordinary size. The result is then neither huge nor
// singular, and is still exact for a consistent system. Only a row of zeros stays one.
class DenseInverter {
 public:
  // In place. A Galerkin product has the `sizes` of floating_pieces.hpp. It has at least `nullity` null vectors.
  void invert(double *matrix, std::size_t size, Pivots pivots, const double *sizes = nullptr, int nullity = 0);

 private:
  std::vector<double> diagonal_;
  std::vector<char> is_eliminated_;
};

}  // namespace srj
