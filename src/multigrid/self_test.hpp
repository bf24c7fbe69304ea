// Trials of a multigrid on noise, for callers that cannot judge it by a residual. All are collective.
#pragma once

#include "multigrid/multigrid.hpp"

namespace srj {

struct Trial {
  bool is_precise = true;         // its precision resolves the smooth fields that a cycle makes
  bool is_bounded = true;         // it neither amplifies nor shrinks beyond reason
  double cycles_for_a_digit = 0;  // under a Krylov method; infinite if a cycle may do harm
};

// Of the whole cycle. The last finding takes a few more cycles, and is 0 unless it is asked for.
Trial try_out(const Multigrid &multigrid, bool predicts_cycles);

// Whether M A leaves noise at about its size, with the user's matrix and vectors. If not, the preconditioned residual
// says nothing of the error.
bool keeps_size_of_noise(Multigrid &multigrid, Mat matrix, Vec model);

}  // namespace srj
