// Sweeps with any Mat and any PC. Every tuned path is tested against this one.
#pragma once

#include <functional>
#include <vector>

#include "operator/user_operator.hpp"
#include "sweep/tuned_path.hpp"

namespace srj {

class GenericPath {
 public:
  using AfterSweep = std::function<void(SweepCount done)>;

  void run(const UserOperator &op, const Steps &steps, Vec b, Vec x, Start start, const AfterSweep &after_sweep = {});
  // Divides this rank's rows of the PC from now on, as the PC itself does not learn of an edit on one rank.
  void divide_rows(const std::vector<double> &divisors);

 private:
  std::vector<double> row_divisors_;  // empty until then
  OwnedVec residual_, update_, direction_;
};

}  // namespace srj
