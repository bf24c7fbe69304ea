// Iterative refinement. Round-off limits what one run of sweeps can gain, so a cycle runs as one or more inner cycles,
// with the residual recomputed in double between them.
#pragma once

#include <optional>

#include "scheme/chebyshev.hpp"

namespace srj {

// Weights rounded to float must still damp the top of the spectrum.
constexpr double float_top_margin = 1 + 1e-5;

struct InnerCycles {
  std::vector<Steps> steps;
  double predicted = 1;  // the reduction that they guarantee over the interval

  SweepCount sweeps() const;
};

// The length of one inner cycle in double precision that aims at `reduction` or at an equal share of it that round-off
// allows.
SweepCount double_cycle_sweeps(const Interval &interval, double reduction);

// For red-black sweeps: the recurrence for the band from `min` that is
// symmetric about `centre`, then a plain Jacobi sweep that brings the other colour up to date.
Steps red_black_cycle(double min, double centre, SweepCount sweeps);

struct RedBlack {
  double centre;
  bool residual_is_on_one_colour;
};

// The cheapest inner cycles in float that reach `reduction`, or none if they would exceed `most_sweeps` or float cannot
// cope. The noise lies mostly in the upper spectrum, so a short last one removes it.
InnerCycles float_inner_cycles(const Interval &interval, double reduction, SweepCount most_sweeps,
                               std::optional<RedBlack> red_black = {});

}  // namespace srj
