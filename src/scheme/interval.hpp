// The interval [κ_m, κ_M] that a scheme damps, and the paper's effective N that stands for it.
#pragma once

#include <cstdint>
#include <vector>

namespace srj {

struct Interval {
  double min = 0;
  double max = 0;

  double ratio() const { return max / min; }
  bool operator==(const Interval &other) const { return min == other.min && max == other.max; }
};

constexpr double max_interval_ratio = 1e12;

// Whether 0 < min <= max and the ratio is within the limit.
bool is_valid(const Interval &interval);
// Throws std::invalid_argument if not.
void require_valid(const Interval &interval);

double effective_n(const Interval &interval);

// The model problem's interval: [sin²(π / 2N), 2].
Interval model_interval(double effective_n);

enum class GridBoundary { dirichlet, neumann };

// The paper's interval for a Cartesian grid with this many zones along each axis.
Interval grid_interval(const std::vector<std::int64_t> &zones, GridBoundary boundary);

}  // namespace srj
