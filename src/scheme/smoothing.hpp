// Weights for a multigrid smoother, which damps the upper spectrum and leaves the rest to the coarse grid.
#pragma once

#include "scheme/chebyshev.hpp"

namespace srj {

// With a dominant diagonal, Jacobi's eigenvalues lie in the disc from 0 to this. Upwind differences fill it.
constexpr double jacobi_top = 2;

// A dozen Krylov steps approach the top of a spectrum from below, to within this factor.
constexpr double ritz_margin = 1.1;
// An estimated top serves a changed matrix while it may have risen by only half of that.
constexpr double carried_top_margin = (1 + ritz_margin) / 2;

// The band below `top` on which first-kind Chebyshev weights smooth best.
Interval smoothing_band(double top, SweepCount sweeps);

// The band for the sweeps on either side of a correction from aggregates. Its steps leave more to smooth than an
// interpolation does, and a Krylov method outside forgives what the wider band lets through.
Interval two_grid_band(double top, SweepCount sweeps);

// Whether fourth-kind weights beat that band: from here on they need as few iterations, and leave less residual.
inline bool prefers_fourth_kind(SweepCount sweeps) { return sweeps >= 5; }

// Lottes, "Optimal polynomial smoothers for multigrid V-cycles", arXiv 2202.08830.
Steps fourth_kind_cycle(double top, SweepCount sweeps);

}  // namespace srj
