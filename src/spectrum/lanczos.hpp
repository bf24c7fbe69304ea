// Bounds of an operator that lives in our own fields, which SLEPc could reach only through copies.
#pragma once

#include <vector>

#include "scheme/interval.hpp"

namespace srj {

// Collects the coefficients of conjugate gradients, which are those of Lanczos's tridiagonal matrix.
class LanczosMatrix {
 public:
  // `step` is α. `residual_ratio` is the β that made this step's direction, and 0 for the first.
  void add(double step, double residual_ratio);

  // The outermost Ritz values; empty if there are none.
  Interval extremes() const;

 private:
  std::vector<double> diagonal_, beside_;
  double last_step_ = 0;
};

}  // namespace srj
