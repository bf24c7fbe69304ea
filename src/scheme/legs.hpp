// How round-off limits one cycle. A cycle runs as one or more legs, with the residual recomputed in double between
// them.
#pragma once

#include <optional>

#include "scheme/chebyshev.hpp"

namespace srj {

struct Legs {
  std::vector<Steps> steps;
  double promise = 1;  // the reduction that they guarantee over the interval

  SweepCount sweeps() const;
};

// The length of one leg in double precision that aims at `reduction` or at an equal share of it that round-off allows.
SweepCount double_leg_sweeps(const Interval &interval, double reduction);

// For sweeps that alternate between the colours of a chessboard: the recurrence for the band from `min` that is
// symmetric about `centre`, then a plain Jacobi sweep that brings the other colour up to date.
Steps alternating_leg(double min, double centre, SweepCount sweeps);

struct Alternation {
  double centre;
  bool is_gathered;  // the residual lies on one colour already
};

// The cheapest float legs that reach `reduction`, or none if they would exceed `most_sweeps` or float cannot cope.
// The noise lies mostly in the upper spectrum, so a short last leg removes it.

Legs float_legs(const Interval &interval, double reduction, SweepCount most_sweeps,
                std::optional<Alternation> alternation = {});

}  // namespace srj
