// The plugin's one door to SLEPc.
#pragma once

#include <complex>
#include <functional>
#include <vector>

#include "support/vectors.hpp"

namespace srj {

struct RitzValue {
  std::complex<double> value;
  double residual;
};

enum class Wanted { largest_magnitude, largest_real, smallest_real };

struct EigenProblem {
  std::function<void(Vec x, Vec y)> apply;
  Vec start = nullptr;
  Vec scaling = nullptr;  // the iteration runs on S M S⁻¹; may be null
  bool is_hermitian = false;
  Wanted wanted = Wanted::largest_magnitude;
  PetscInt basis_size = 0;
  PetscInt restarts = 1;
  double tolerance = 1e-8;
};

// All the Ritz values of the last iteration, converged or not. SLEPc reads its options under `owner`'s prefix + "srj_".
std::vector<RitzValue> ritz_values(PetscObject owner, const EigenProblem &problem);

}  // namespace srj
