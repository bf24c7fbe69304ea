// What the tuned paths share: they sweep with a diagonal B on their own copy of BA.
#pragma once

#include <petscsys.h>

#include <array>

#include "scheme/step.hpp"

namespace srj {

enum class Start { zero, guess };

enum class Variant {
  jacobi_double,
  jacobi_float,
  // Each step is on only one colour of a chessboard, in turn, and its momentum is ignored. For a star and a Chebyshev
  // recurrence centred on its diagonal, the points that are skipped never reach the last step's colour.
  red_black_float,
};
inline constexpr std::array variant_names{"double", "float", "float, red-black"};

// This rank's part of the vectors of one run of sweeps.
struct LocalVectors {
  const PetscScalar *inverse_diagonal;
  const PetscScalar *b;
  PetscScalar *x;
  Start start;
  double scale;  // a power of two that keeps the sweeps' values within the range of their type
};

class TunedPath {
 public:
  virtual ~TunedPath() = default;
  virtual void run(const Steps &steps, const LocalVectors &vectors) = 0;
};

inline bool uses_momentum(const Steps &steps) {
  for (const Step &step : steps)
    if (step.momentum != 0) return true;
  return false;
}

}  // namespace srj
