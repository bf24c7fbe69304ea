// A star on a grid, as planes of coefficients:
//   (Â x)_i = unit · (row_sum_i x_i + Σ coupling_ij (x_i − x_j)),  with no coupling below zero.
// In this form, rounding to float keeps the operator definite.
#pragma once

#include "operator/planes/planes.hpp"
#include "operator/planes/star_slots.hpp"

namespace srj {

class StarPlanes final : public Planes {
 public:
  enum class Symmetry { none, checked, known };
  // One exchange serves the sweeps of half a visit, and the product after them.
  static constexpr PatchNeeds needs{7, 0, 1};

  // Collective. Null on all ranks if a check for symmetry fails.
  static std::shared_ptr<StarPlanes> make(const std::shared_ptr<Patch> &patch, double unit, Symmetry symmetry,
                                          const ReadOwn &read_own);

  StarPlanes(const std::shared_ptr<Patch> &patch, double unit, StarSlots slots, bool is_symmetric)
      : Planes(patch, unit, slots.count(is_symmetric), !is_symmetric, slots.inverse_diagonal()),
        slots(slots),
        is_symmetric(is_symmetric) {}

  std::unique_ptr<BuiltRows> rows() const override;
  int entries_in_a_row() const override { return 1 + slots.sides(); }

  const float *row_sums(int y, int z) const { return array(slots.row_sum(), y, z); }
  const float *couplings(int side, int y, int z) const {
    return is_symmetric && side % 2 == 0 ? of_neighbours(slots.coupling(side ^ 1), side, y, z)
                                         : array(slots.coupling(side), y, z);
  }
  // The values in that slot of each point's neighbour on that side.
  const float *of_neighbours(int slot, int side, int y, int z) const {
    const Point step = step_towards(side);
    return array(slot, y + step[1], z + step[2]) + step[0];
  }

  StarSlots slots;
  bool is_symmetric;  // in its storage
};

}  // namespace srj
