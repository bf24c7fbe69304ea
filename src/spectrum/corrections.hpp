// Rayleigh-Ritz on the last few corrections, for a self-adjoint BA. A correction d leans towards the lowest modes,
// and A d is the change in the residual, so this takes no product with A.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "sweep/operator.hpp"

namespace srj {

class CorrectionWindow {
 public:
  void begin_cycle(Vec residual);

  // An upper bound on the lowest eigenvalue in magnitude. `work` is overwritten, and may be `correction`.
  std::optional<double> end_cycle(const Operator &op, Vec correction, Vec residual, Vec work);

  void release();

 private:
  static constexpr int capacity = 3;
  using Gram = std::array<std::array<double, capacity>, capacity>;

  void add_column(Gram &gram, Vec vector) const;
  bool is_definite(int count, double shift, double least_pivot) const;
  std::optional<double> lowest_ritz_value(int count) const;

  std::array<OwnedVec, capacity> images_;  // A d, the newest first
  Gram energy_{}, image_norm_{};           // (d, A d) and (A d, B A d)
  int count_ = 0;
  bool is_open_ = false;
};

}  // namespace srj
