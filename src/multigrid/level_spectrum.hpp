// A few Krylov steps on a level's own fields, which SLEPc could reach only through copies.
#pragma once

#include "multigrid/cycle_level.hpp"
#include "scheme/ellipse.hpp"

namespace srj {

// Collective. Estimates the outer eigenvalues of M D⁻¹A, where `precondition` takes the operator's rhs to its x = M
// rhs. Empty if none can be seen.
Eigenvalues ritz_values(CycleLevel &level, bool is_symmetric, const std::function<void()> &precondition);

// The same for a visit to the level, whose spectrum is narrow.
Eigenvalues visit_ritz_values(CycleLevel &level, bool is_symmetric, const std::function<void()> &visit);

// A visit to noise brings out the near null vectors, which is where a visit falls short. It leaves them in the
// operator's x.
inline void make_smooth_field(CycleLevel &level, const std::function<void()> &visit) {
  level.op->run({level.noise_into(level.op->rhs)});
  visit();
}

// `if_small` takes more steps where the visit is slow, and fewer where it is fast.
enum class Lowest { roughly, if_small };

// After that, for the bottom of a symmetric visit's spectrum.
Eigenvalues lowest_ritz_values(CycleLevel &level, const std::function<void()> &visit, Lowest wanted);

}  // namespace srj
