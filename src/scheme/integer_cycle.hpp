// From the real optimum to a cycle with whole numbers of sweeps.
#pragma once

#include <array>

#include "scheme/optimizer.hpp"
#include "scheme/ordering.hpp"

namespace srj {

enum class Rounding {
  equalize,  // round the counts, then solve again for the weights that make the maxima equal
  floor,     // the paper's q = ⌊β/β_1⌋, with the weights unchanged
};

inline constexpr std::array rounding_names{"equalize", "floor"};

struct IntegerCycle {
  std::vector<double> weights;
  std::vector<SweepCount> repeats;
  Order order;
  double rate = 0;
};

// The weights that make the maxima of Γ equal for these fractions, starting from weights that nearly do.
Levels equalize(Levels levels, const Interval &interval);

// Throws std::invalid_argument if the cycle would be too long, or would not contract over the whole interval.
IntegerCycle integer_cycle(const Optimum &optimum, const Interval &interval, Rounding rounding);

}  // namespace srj
