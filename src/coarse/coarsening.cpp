#include "coarse/coarsening.hpp"

#include "coarse/aggregation/aggregates.hpp"
#include "support/text.hpp"

namespace srj {
namespace {

// Sums leave out positive couplings. Beyond this share they can be very slow, which only the rate of conjugate
// gradients in a solve is sure to show.
constexpr double most_positive_for_sums = 0.18;
// Sums keep only the constants, which are far from the near null space once this share of the rows has a negative sum.
constexpr double most_negative_sums = 0.1;

}  // namespace

CoarseningChoice cheapest_coarsening(MatNullSpace near_null_space, const LevelOperator &op, const RowSample &sample,
                                     bool may_try_sums) {
  // In linear interpolation one weight serves all of a point's unknowns, so it must not hold just some of them fixed.
  if (op.block_size > 1)
    return sample.has_even_couplings() && !has_partly_fixed_points(op) ? CoarseningChoice::linear
                                                                       : CoarseningChoice::smoothed;
  if ((!may_try_sums && op.summary.positive_share > most_positive_for_sums) ||
      op.summary.negative_sum_share > most_negative_sums)
    return CoarseningChoice::smoothed;
  if (sample.grid && op.summary.positive_share < few_positive_couplings) return CoarseningChoice::boxes;
  return has_vectors(near_null_space) ? CoarseningChoice::smoothed : CoarseningChoice::aggregates;
}

std::unique_ptr<Coarsening> make_coarsening(CoarseningChoice choice, const CoarseningInput &input) {
  const CoarseningMethod &method = method_of(choice);
  if (!method.takes_blocks && input.op.block_size > 1)
    throw InvalidArgument(text("the coarsening ", method.name, " needs one unknown a point"));
  if (method.needs_grid && !input.grid)
    throw InvalidArgument(text("the coarsening ", method.name, " needs a stencil on a grid"));
  return method.make(input);
}

}  // namespace srj
