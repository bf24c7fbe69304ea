// Sets of unknowns that a sweep solves for together, by block Jacobi. A point's unknowns always are one.
#pragma once

#include "coarse/aggregation/aggregates.hpp"

namespace srj {

// Collective. Clusters of points that are so tightly coupled that sweeps on single points would hardly move them: lines
// across thin cells, or the two ends of a penalty. Empty if there are none on any rank.
std::optional<Aggregates> tight_clusters(const LevelOperator &op);

// Not collective. The factor E of block_diagonal.hpp for those clusters, or for single points if they are null.
std::unique_ptr<BuiltRows> block_factor(const Rows &rows, int block_size, const Aggregates *clusters);

}  // namespace srj
