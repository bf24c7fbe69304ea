#pragma once

#include <cstdint>
#include <vector>

namespace srj {

// One sweep: x ← x + weight · B (b − A x) + momentum · (x − previous x).
// A cycle's first step has no momentum, so cycles can be joined end to end.
struct Step {
  double weight = 0;
  double momentum = 0;
};

using Steps = std::vector<Step>;
using SweepCount = std::int64_t;

constexpr SweepCount max_cycle_sweeps = 10'000'000;
// A product of this many weights amplifies round-off little enough for float, and for sweeps on the iterate itself.
constexpr SweepCount longest_safe_product = 32;

inline SweepCount length(const Steps &steps) { return static_cast<SweepCount>(steps.size()); }

inline bool uses_momentum(const Steps &steps) {
  for (const Step &step : steps)
    if (step.momentum != 0) return true;
  return false;
}

// The steps for −BA, if `sign` is −1.
inline Steps with_sign(Steps steps, double sign) {
  for (Step &step : steps) step.weight *= sign;
  return steps;
}

// The factor by which the steps multiply the error along an eigenvector of BA.
template <class Number>
Number amplification(const Steps &steps, Number eigenvalue) {
  Number current = 1, previous = 1;
  for (const Step &step : steps) {
    const Number next = current - step.weight * eigenvalue * current + step.momentum * (current - previous);
    previous = current;
    current = next;
  }
  return current;
}

}  // namespace srj
