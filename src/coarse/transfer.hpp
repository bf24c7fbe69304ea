// From one grid to the next and back. Both work on a rank's own list of coarse values, with one more place at its end.
#pragma once

#include <optional>

#include "coarse/aggregation/aggregates.hpp"
#include "coarse/interpolation/interpolation.hpp"

namespace srj {

struct Transfer {
  AlignedArray<int> aggregate_of;  // for sums and copies; the last place is for points in none
  std::optional<Interpolation> interpolation;
  int coarse_values = 0;
  std::optional<Ghosts> owners;  // of those values, unless they are just this rank's rows of the next grid

  // coarse += Pᵀ (diagonal · residual), for the rows from `first` up to `end`, which bound whole points.
  template <class Real>
  void restrict_rows(int first, int end, const Real *diagonal, const Real *residual, Real *coarse) const;

  // x += P coarse
  template <class Real>
  void prolong_rows(int first, int end, const Real *coarse, Real *x) const;
};

}  // namespace srj
