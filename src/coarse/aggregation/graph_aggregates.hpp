// Aggregates from the matrix graph alone: a root and its strong neighbours (Vaněk, Mandel and Brezina, Computing 56,
// 1996).
#pragma once

#include "coarse/aggregation/aggregates.hpp"
#include "coarse/aggregation/strength.hpp"

namespace srj {

// Not collective. Keeps a point's unknowns together.
Aggregates graph_aggregates(const LevelOperator &op, CouplingStrength &strength);

}  // namespace srj
