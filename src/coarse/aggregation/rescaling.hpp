// New numbers for a coarse operator of sums, after the coefficients have changed by a smooth factor or a mass term has
// changed. Each coupling follows the change at its two ends, and each row sum that of its aggregate.
#pragma once

#include "coarse/transfer.hpp"

namespace srj {

// A sample of the entries over their diagonals. Aggregates suit any matrix in which these are much the same.
class RowShapes {
 public:
  explicit RowShapes(const Rows &rows);

  // Collective.
  bool are_kept_by(const Rows &rows) const;

 private:
  std::vector<PetscInt> columns_;
  std::vector<float> shares_;
  std::vector<std::size_t> ends_;
};

// Collective. `op` has the new values, and `old_summary` is of those that `coarse` stands for. Returns the largest
// ratio between the factors of two coupled aggregates.
double rescale_sums(const LevelOperator &op, const RowSummary &old_summary, Transfer &transfer, BuiltRows &coarse,
                    const Ghosts &coarse_ghosts);

}  // namespace srj
