// Sweeps with any Mat and any PC. Every tuned path is tested against this one.
#pragma once

#include <functional>

#include "operator/user_operator.hpp"
#include "sweep/tuned_path.hpp"

namespace srj {

class GenericPath {
 public:
  using AfterSweep = std::function<void(SweepCount done)>;

  void run(const UserOperator &op, const Steps &steps, Vec b, Vec x, Start start, const AfterSweep &after_sweep = {});

 private:
  OwnedVec residual_, update_, direction_;
};

}  // namespace srj
