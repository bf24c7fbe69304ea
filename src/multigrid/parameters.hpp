#pragma once

#include "coarse/coarsening.hpp"
#include "scheme/step.hpp"

namespace srj {

// All that a multigrid depends on, beside its matrix.
struct MultigridParameters {
  CoarseningChoice coarsening = CoarseningChoice::automatic;
  SweepCount sweeps = 0;  // before the correction and again after it; 0 chooses them for each level
  int visits = 0;         // to a coarse level: 1 or 2; 0 makes it two wherever the work still falls from level to level
  bool in_float = true;   // if float has the range for the matrix
};

}  // namespace srj
