// A level's matrix Â on a grid, as planes of coefficients in float. It is held as row sums and as couplings that act on
// differences, so that rounding keeps the lowest modes. An unknown that is left out, such as a Dirichlet row's, has
// only zeros, and no coupling leads to it.
#pragma once

#include <memory>

#include "operator/planes/line_arrays.hpp"

namespace srj {

class Planes {
 public:
  // Fills in the slots of this rank's own points, which lie `pitch` apart. Nothing else changes those between two calls
  // with the same `line`.
  using ReadOwn = std::function<void(const Point &first, int width, float *line, std::ptrdiff_t pitch)>;

  virtual ~Planes() = default;

  // Not collective. With a row for each unknown of the grid.
  virtual std::unique_ptr<BuiltRows> rows() const = 0;
  virtual int entries_in_a_row() const = 0;

  int components() const { return patch->layout.components; }
  // This points at the start of a line of the patch, as do the other arrays.
  const float *inverse_diagonal(int y, int z, int component = 0) const {
    return array(inverse_slot_ + component, y, z);
  }

  std::shared_ptr<Patch> patch;
  double unit;  // of all coefficients
  LineArrays lines;

 protected:
  Planes(const std::shared_ptr<Patch> &patch, double unit, int arrays, bool is_padded, int inverse_slot)
      : patch(patch), unit(unit), lines(patch->layout, arrays, is_padded), inverse_slot_(inverse_slot) {}

  const float *array(int slot, int y, int z) const { return lines.line(y, z) + slot * lines.pitch(); }

 private:
  int inverse_slot_;
};

// What a kind of planes asks of its patch.
struct PatchNeeds {
  int deepest_halo, padding, components;
};

// Whether padding and margins would make most of the work on these points of a grid.
bool are_planes_wasteful(MPI_Comm comm, const GridShape &points, const PatchNeeds &needs);

// Collective.
std::shared_ptr<Patch> patch_for_planes(MPI_Comm comm, const GridShape &points, const PatchNeeds &needs);

// The first row of each rank, then the number of rows.
std::vector<PetscInt> layout_of(const Patch &patch);

}  // namespace srj
