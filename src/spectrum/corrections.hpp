// Rayleigh-Ritz on the last few corrections, for a self-adjoint BA. A correction d leans towards the lowest modes,
// and A d is the change in the residual, so this takes no product with A.
#pragma once

#include <array>
#include <optional>

#include "operator/user_operator.hpp"

namespace srj {

class CorrectionWindow {
 public:
  void begin_cycle(Vec residual);

  // An upper bound on the lowest eigenvalue in magnitude. `inverse_diagonal` is B if that is diagonal, or null.
  // `work` is overwritten, and may be `correction`.
  std::optional<double> end_cycle(const UserOperator &op, Vec inverse_diagonal, Vec correction, Vec residual, Vec work);

  void release() { *this = CorrectionWindow(); }

 private:
  static constexpr int capacity = 3;
  using Gram = std::array<std::array<double, capacity>, capacity>;

  void add_column(Gram &gram, Vec vector) const;
  std::optional<double> lowest_ritz_value(int count) const;

  OwnedVec image_;                        // the residual before the cycle, then A d
  std::array<OwnedVec, capacity> basis_;  // the newest first
  Gram numerator_{}, denominator_{};
  int count_ = 0;
};

}  // namespace srj
