// A sweep solves for a point's unknowns together.
#include "coarse/block_factor.hpp"
#include "smoother/smoother.hpp"

namespace srj {

std::optional<Smoother> point_block_smoother(const LevelOperator &op, bool) {
  if (op.block_size == 1) return std::nullopt;
  return Smoother{"", [size = op.block_size](const Rows &rows, bool) { return block_factor(rows, size, nullptr); }};
}

}  // namespace srj
