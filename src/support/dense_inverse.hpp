#pragma once

#include <vector>

namespace srj {

enum class Pivots { positive, of_any_sign };

// Inverts small matrices whose diagonal can serve as pivots. If one is singular, an unknown of each null vector is held
// at zero, which LAPACK's factorisations cannot do and its SVD does at ten times the cost.
class DenseInverter {
 public:
  // In place. Returns false if a pivot was clearly negative and should not be.
  bool invert(double *matrix, std::size_t size, Pivots pivots);

 private:
  std::vector<double> diagonal_;
  std::vector<std::size_t> left_;
};

}  // namespace srj
