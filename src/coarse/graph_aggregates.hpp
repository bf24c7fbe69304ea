// Aggregates from the matrix graph alone: a root and its strong neighbours (Vaněk, Mandel and Brezina, Computing 56,
// 1996).
#pragma once

#include "coarse/aggregates.hpp"
#include "coarse/block_rows.hpp"

namespace srj {

// Collective. Keeps a point's unknowns together.
Aggregates graph_aggregates(const GridOperator &op, BlockRows &rows);

}  // namespace srj
