// A diagonal coupling gives a smooth field the energy of an equal coupling along each of its axes, if a mirrored one
// cancels the cross term. Folding them that way leaves a star, with a quarter of the entries and the same number of
// cycles.
#pragma once

#include <functional>

#include "coarse/aggregation/galerkin_sums.hpp"
#include "coarse/aggregation/headings.hpp"

namespace srj {

// Collective. Whether the rows of a symmetric operator are long, and their diagonal couplings come in mirrored pairs.
bool folds_into_star(const Rows &rows, const Coordinates *boxes);

class StarFolding {
 public:
  StarFolding(const Rows &rows, const Coordinates *boxes)
      : rows_(rows), boxes_(boxes), gains_(rows.count + rows.ghost_count) {}

  // For every row, before the next.
  void note(PetscInt row, const Outward &outward);

  // Collective. Each coupling that stays is also divided by path(row, column, coupling).
  std::unique_ptr<BuiltRows> folded(const Ghosts &ghosts, const AggregateInterior *interiors,
                                    const std::function<double(PetscInt, PetscInt, double)> &path);

 private:
  // What the straight couplings on each side gain, in bytes, so that the two ends of a coupling agree exactly.
  struct alignas(std::int64_t) Gains {
    std::array<std::uint8_t, side_count> side;
    bool folds;
  };

  const Rows &rows_;
  const Coordinates *boxes_;
  AlignedArray<Gains> gains_;
};

}  // namespace srj
