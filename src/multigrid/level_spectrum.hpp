// A few Krylov steps on a level's own fields, which SLEPc could reach only through copies.
#pragma once

#include "multigrid/cycle_level.hpp"
#include "scheme/ellipse.hpp"

namespace srj {

// Collective. Estimates the outer eigenvalues of M D⁻¹A, where `precondition` takes the fields' rhs to their x = M rhs.
// Empty if none can be seen.
template <class Real>
Eigenvalues ritz_values(CycleLevel<Real> &level, bool is_symmetric, int steps,
                        const std::function<void()> &precondition);

// Which end of a symmetric spectrum matters more.
enum class End { top, bottom };

// The same for a visit to the level, whose spectrum is narrow.
template <class Real>
Eigenvalues visit_ritz_values(CycleLevel<Real> &level, bool is_symmetric, End end, const std::function<void()> &visit);

}  // namespace srj
