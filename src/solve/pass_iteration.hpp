// A solve to a tolerance with the coarse correction: passes, and now and then the true residual.
#pragma once

#include "solve/coarse_correction.hpp"
#include "solve/iteration.hpp"

namespace srj {

enum class PassEnding {
  tested,        // the KSP's test or its limit ended the solve
  inconsistent,  // all that is left of the residual is what no x can change
  round_off,     // the residual is as small as double precision allows, and the target smaller still
  slow,          // the residual falls, but so slowly that one grid may be faster
  stalled,       // it does not fall: at round-off, or because the hierarchy does not suit the operator
};

inline bool gives_way(PassEnding ending) { return ending == PassEnding::slow || ending == PassEnding::stalled; }

struct PassResult {
  PassEnding ending = PassEnding::tested;
  int passes = 0;
  double rate = 1;             // the mean reduction for a pass
  double lowest_quotient = 0;  // of BA; 0 if no pass was made
};

// Collective. Unless the solve has ended, it leaves an iterate that is no worse than it was, with its residual.
PassResult run_passes(const SolveContext &solve, CoarseCorrection &coarse, bool bears_slowness);

}  // namespace srj
