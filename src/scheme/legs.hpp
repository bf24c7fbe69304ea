// How round-off limits one cycle. A cycle runs as one or more legs, with the residual recomputed in double between them.
#pragma once

#include "scheme/chebyshev.hpp"

namespace srj {

struct Legs {
  std::vector<Steps> steps;
  double promise = 1;  // the reduction that they guarantee over the interval

  SweepCount sweeps() const;
};

// The length of one leg in double precision that aims at `reduction` or at an equal share of it that round-off allows.
SweepCount double_leg_sweeps(const Interval &interval, double reduction);

// The residual that the rounding of a long float leg leaves, relative to the residual it began with.
double float_noise(const Interval &interval);

// The cheapest float legs that reach `reduction`, or none if they would exceed `most_sweeps` or float cannot cope.
// The noise lies mostly in the upper spectrum, so a short last leg removes it.
Legs float_legs(const Interval &interval, double reduction, SweepCount most_sweeps);

}  // namespace srj
