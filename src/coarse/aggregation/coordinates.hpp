// Where the points of a grid lie, and on which sides of a point its couplings leave it.
#pragma once

#include <cstdint>

#include "operator/grid.hpp"
#include "operator/sparse/ghosts.hpp"

namespace srj {

// x, y and z in one word, so that boxes and offsets compare in one instruction. An axis too long for its bits wraps
// around, which only looks like a periodic side.
using Coordinates = std::int64_t;
constexpr int coordinate_bits = 21;
constexpr Coordinates coordinate_mask = (Coordinates{1} << coordinate_bits) - 1;

constexpr Coordinates unit_step(int axis) { return Coordinates{1} << (coordinate_bits * axis); }
constexpr int coordinate(Coordinates packed, int axis) {
  return static_cast<int>(packed >> (coordinate_bits * axis) & coordinate_mask);
}

// Boxes have 1, 2 or 4 points along each axis.
class BoxShape {
 public:
  static constexpr int most_points = 4;

  void double_along(int axis) { inside_ |= length(axis) * unit_step(axis); }
  int length(int axis) const { return coordinate(inside_, axis) + 1; }
  int longest() const { return std::max({length(0), length(1), length(2)}); }
  bool holds_both(Coordinates a, Coordinates b) const { return ((a ^ b) & ~inside_) == 0; }
  // The box's coordinates on the next grid.
  Coordinates box_of(Coordinates point) const {
    Coordinates box = 0;
    for (int axis = 0; axis < 3; axis++)
      box += (coordinate(point, axis) >> __builtin_ctz(length(axis))) * unit_step(axis);
    return box;
  }

 private:
  Coordinates inside_ = 0;  // the bits that tell a box's points apart
};

// A bit for each side that a coupling steps towards. A long step goes around a periodic side, the other way.
inline unsigned sides_between(Coordinates from, Coordinates to) {
  unsigned sides = 0;
  for (int axis = 0; axis < 3; axis++) {
    const int step = coordinate(to, axis) - coordinate(from, axis);
    if (step != 0) sides |= 1U << (2 * axis + ((step > 0) == (std::abs(step) <= max_reach) ? 1 : 0));
  }
  return sides;
}

// Collective. Of this rank's rows, and then of their ghosts.
AlignedArray<Coordinates> coordinates_on(const Grid &grid, const Rows &rows, const Ghosts &ghosts);

}  // namespace srj
