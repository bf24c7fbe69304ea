// The operator on aggregates that move rigidly: the sums of the couplings between them.
#pragma once

#include "coarse/aggregation/aggregates.hpp"

namespace srj {

// What the sums lose of an aggregate's inside.
struct AggregateInterior {
  double row_sum;  // the sum of its rows, without round-off
  double diagonal;
  std::array<double, 3> couplings;  // the sum of those inside it that take a step along each axis
  int points;
};

struct GalerkinSums {
  std::unique_ptr<BuiltRows> rows;
  AlignedArray<AggregateInterior> interiors;
  AlignedArray<double> row_sums;  // a copy of the interiors', which outlives them
};

// Collective. With no coordinates, all couplings count as steps along the first axis.
GalerkinSums galerkin_sums(const LevelOperator &op, const Aggregates &aggregates, const Coordinates *coordinates);

}  // namespace srj
