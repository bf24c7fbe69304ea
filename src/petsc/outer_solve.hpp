// The Krylov solve around a PC, as far as it tells that the PC is of no use.
#pragma once

#include <cmath>

#include "support/objects.hpp"

namespace srj {

class OuterSolve {
 public:
  void begin(KSP ksp);
  void end() { ksp_ = nullptr; }

  // The same on all ranks. Whether the solve has gained little, and would now run to its limit in vain.
  bool has_stalled();

 private:
  KSP ksp_ = nullptr;
  // The KSP holds it too, for as long as it lives. After an error, no hook tells that the solve has ended.
  Handle<PetscContainer, PetscContainerDestroy> token_;
  PetscInt next_look_ = 0;
  double least_norm_ = HUGE_VAL, earlier_norm_ = HUGE_VAL;
};

}  // namespace srj
