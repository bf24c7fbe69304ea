// Sets of points that move together on the next grid. None spans two ranks.
#pragma once

#include <optional>

#include "coarse/aggregation/coordinates.hpp"
#include "coarse/level_operator.hpp"
#include "support/disjoint_sets.hpp"

namespace srj {

struct Aggregates {
  int count = 0;
  AlignedArray<int> of_point;  // `count` for a point that is in none
  AlignedArray<int> roots;     // of boxes: a point of each
};

// Sweeps do not smooth along an axis below this share of the strongest one, so it must not be halved.
constexpr double weak_axis = 0.1;

// If all others would still be weak on the next grid, an axis is halved twice at once. Along one axis, sweeps smooth
// over that length.
constexpr double very_weak_axis = 0.025;
// A box is stretched if it spans a very weak axis of its own points, along which sweeps leave the error rough. Regular
// boxes can bear this share of such.
constexpr double most_stretched = 0.05;
// Halves each axis that is not weak throughout. The second is collective.
BoxShape box_shape_for(const std::array<double, 3> &strength);
BoxShape box_shape_for(const LevelOperator &op, const Coordinates *coordinates);

// Not collective. The boxes, cut at weak couplings.
Aggregates box_aggregates(const LevelOperator &op, const Coordinates *coordinates, BoxShape shape);

// Not collective. A symmetric matrix of the diffusion in this rank's own couplings. Convection is no reason to cut a
// box, though beside it the couplings across it look weak.
std::unique_ptr<BuiltRows> diffusion_of(const LevelOperator &op);

// The points of each aggregate, in ascending order.
struct Members {
  Members(const Aggregates &aggregates, int points);

  AlignedArray<int> starts, points;
};

// Collective. The first aggregate of each rank, then their number.
std::vector<PetscInt> first_of_each_rank(MPI_Comm comm, PetscInt count);

}  // namespace srj
