#pragma once

#include "operator/user_operator.hpp"

namespace srj {

// Of r, of B r, and the root of (r, B r).
struct Norms {
  double residual = 0, preconditioned = 0, natural = 0;
  double with_null_part = 0;  // of B r before an attached null space is removed; 0 if there is none

  bool are_finite() const;
  // Scaling can make any one norm grow in a good cycle, so progress in any of them counts.
  double ratio_to(const Norms &earlier) const;
  void keep_least(const Norms &other);
};

// The same with a diagonal B of our own, and with any null space left in.
Norms measure(const double *inverse_diagonal, Vec residual);

// Leaves B r, less its part in the null space, in `work`.
Norms measure(const UserOperator &op, Vec residual, Vec work);

}  // namespace srj
