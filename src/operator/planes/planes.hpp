// A star on a grid, as planes of coefficients:
//   (Â x)_i = unit · (row_sum_i x_i + Σ coupling_ij (x_i − x_j)),  with no coupling below zero.
// In this form, rounding to float keeps the operator definite and keeps its lowest modes. A point with no unknown, such
// as a Dirichlet row's, has only zeros, and no coupling leads to it.
#pragma once

#include <memory>

#include "operator/planes/line_arrays.hpp"

namespace srj {

// The order of a line's arrays. Sides are numbered −x, +x, −y, +y, −z, +z. A line has two dimensions.
struct StarSlots {
  int dimensions;

  int sides() const { return 2 * dimensions; }
  int coupling(int side) const { return side / 2 + (side % 2 == 1 ? 0 : dimensions + 2); }
  int inverse_diagonal() const { return dimensions; }
  int row_sum() const { return dimensions + 1; }
  // Symmetric storage leaves out the couplings that point back.
  int count(bool is_symmetric) const { return (is_symmetric ? 1 : 2) * dimensions + 2; }
};

inline Point step_towards(int side) {
  Point step{};
  step[side / 2] = side % 2 == 0 ? -1 : 1;
  return step;
}

class Planes {
 public:
  enum class Symmetry { none, checked, known };
  // Fills in all the slots of this rank's own points, which lie `pitch` apart.
  using ReadOwn = std::function<void(const Point &first, int width, float *line, std::ptrdiff_t pitch)>;

  // Collective. Null on all ranks if a check for symmetry fails.
  static std::shared_ptr<Planes> make(const std::shared_ptr<Patch> &patch, double unit, Symmetry symmetry,
                                      const ReadOwn &read_own);

  // These point at the start of a line of the patch.
  const float *row_sums(int y, int z) const { return array(slots.row_sum(), y, z); }
  const float *inverse_diagonal(int y, int z) const { return array(slots.inverse_diagonal(), y, z); }
  const float *couplings(int side, int y, int z) const {
    return is_symmetric && side % 2 == 0 ? of_neighbours(slots.coupling(side ^ 1), side, y, z)
                                         : array(slots.coupling(side), y, z);
  }
  // The values in that slot of each point's neighbour on that side.
  const float *of_neighbours(int slot, int side, int y, int z) const {
    const Point step = step_towards(side);
    return array(slot, y + step[1], z + step[2]) + step[0];
  }

  std::shared_ptr<Patch> patch;
  double unit;
  StarSlots slots;
  bool is_symmetric;  // in its storage
  LineArrays lines;

 private:
  const float *array(int slot, int y, int z) const { return lines.line(y, z) + slot * lines.pitch(); }
};

// Collective. For the planes on these points of a grid. Null if padding and margins would make most of the work.
std::shared_ptr<Patch> patch_for_planes(MPI_Comm comm, GridShape shape, bool even_if_wasteful = false);

// The first row of each rank, then the number of points.
std::vector<PetscInt> layout_of(const Grid &grid, int ranks);

// Not collective. Â, with a row for each point of the grid.
std::unique_ptr<BuiltRows> rows_of(const Planes &planes);

}  // namespace srj
