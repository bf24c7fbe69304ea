#pragma once

namespace srj {

// The order of a line's arrays. Sides are numbered −x, +x, −y, +y, −z, +z. A line has two dimensions.
struct StarSlots {
  int dimensions;

  constexpr int sides() const { return 2 * dimensions; }
  constexpr int coupling(int side) const { return side / 2 + (side % 2 == 1 ? 0 : dimensions + 2); }
  constexpr int inverse_diagonal() const { return dimensions; }
  constexpr int row_sum() const { return dimensions + 1; }
  // Symmetric storage leaves out the couplings that point back.
  constexpr int count(bool is_symmetric) const { return (is_symmetric ? 1 : 2) * dimensions + 2; }
};

}  // namespace srj
