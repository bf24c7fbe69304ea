// Sets of points that move together on the next grid. None spans two ranks.
#pragma once

#include "coarse/coordinates.hpp"
#include "coarse/grid_operator.hpp"

namespace srj {

struct Aggregates {
  int count = 0;
  AlignedArray<int> of_point;  // `count` for a point that is in none
  AlignedArray<int> roots;     // a point of each, in ascending order
};

// Collective. Halves each axis that is not weak throughout.
BoxShape box_shape_for(const GridOperator &op, const Coordinates *coordinates);

// Not collective. The boxes, cut at weak links.
Aggregates box_aggregates(const GridOperator &op, const Coordinates *coordinates, BoxShape shape);

// Not collective. A symmetric matrix of the diffusion in this rank's own links. A flow is no reason to cut a box,
// though beside it the links across it look weak.
std::unique_ptr<BuiltRows> diffusion_of(const GridOperator &op);

// The points of each aggregate, in ascending order.
struct Members {
  Members(const Aggregates &aggregates, int points);

  AlignedArray<int> starts, points;
};

// Collective. The first aggregate of each rank, then their number.
std::vector<PetscInt> first_of_each_rank(MPI_Comm comm, PetscInt count);

}  // namespace srj
