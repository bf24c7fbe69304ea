#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

namespace srj {

// Grid coordinates x, y, z, with x fastest in memory.
using Point = std::array<int, 3>;

template <int Colours>
int colour_of(const Point &at) {
  return (at[0] + at[1] + at[2]) & (Colours - 1);
}

// The points from `low` up to, but not including, `high`.
struct Box {
  Point low{}, high{};

  int extent(int axis) const { return std::max(0, high[axis] - low[axis]); }
  std::ptrdiff_t volume() const { return std::ptrdiff_t{extent(0)} * extent(1) * extent(2); }
  bool empty() const { return volume() == 0; }
  bool has_line(int y, int z) const { return y >= low[1] && y < high[1] && z >= low[2] && z < high[2]; }

  bool holds(const Point &at) const { return has_line(at[1], at[2]) && at[0] >= low[0] && at[0] < high[0]; }

  // The place of a point when the box is stored with no padding.
  std::ptrdiff_t index(const Point &at) const {
    return (std::ptrdiff_t{at[2] - low[2]} * extent(1) + (at[1] - low[1])) * extent(0) + (at[0] - low[0]);
  }

  Point point_at(std::ptrdiff_t index) const {
    const std::ptrdiff_t line = index / extent(0);
    return {low[0] + static_cast<int>(index % extent(0)), low[1] + static_cast<int>(line % extent(1)),
            low[2] + static_cast<int>(line / extent(1))};
  }

  Box clipped_to(const Box &other) const {
    Box box;
    for (int axis = 0; axis < 3; axis++) {
      box.low[axis] = std::max(low[axis], other.low[axis]);
      box.high[axis] = std::min(high[axis], other.high[axis]);
    }
    return box;
  }

  // The smallest box around both.
  Box joined_with(const Box &other) const {
    if (empty() || other.empty()) return empty() ? other : *this;
    Box box;
    for (int axis = 0; axis < 3; axis++) {
      box.low[axis] = std::min(low[axis], other.low[axis]);
      box.high[axis] = std::max(high[axis], other.high[axis]);
    }
    return box;
  }

  Box grown(const Point &reach, int times) const {
    Box box = *this;
    for (int axis = 0; axis < 3; axis++) {
      box.low[axis] -= times * reach[axis];
      box.high[axis] += times * reach[axis];
    }
    return box;
  }

  Box moved(const Point &by, int times = 1) const {
    Box box = *this;
    for (int axis = 0; axis < 3; axis++) {
      box.low[axis] += times * by[axis];
      box.high[axis] += times * by[axis];
    }
    return box;
  }

  // Calls visit(first point) for each line along x.
  template <class Visit>
  void for_each_line(Visit visit) const {
    if (empty()) return;
    for (int z = low[2]; z < high[2]; z++)
      for (int y = low[1]; y < high[1]; y++) visit(Point{low[0], y, z});
  }
};

inline Box line_from(const Point &first, int width) { return {first, {first[0] + width, first[1] + 1, first[2] + 1}}; }

}  // namespace srj
