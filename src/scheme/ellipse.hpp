// Chebyshev cycles for complex spectra, after Manteuffel, Numer. Math. 28 (1977).
#pragma once

#include <complex>

#include "scheme/chebyshev.hpp"

namespace srj {

using Eigenvalues = std::vector<std::complex<double>>;

// The corners of the convex hull of the points and their conjugates, in the upper half-plane, from left to right.
Eigenvalues upper_hull(Eigenvalues points);

double worst_amplification(const Steps &steps, const Eigenvalues &points);

// The factor for each sweep of a long cycle, at the worst of the points.
double convergence_factor(const Foci &foci, const Eigenvalues &points);

// The foci that minimise it. The points must lie in the right half-plane.
Foci best_foci(const Eigenvalues &points);

// The same for points that are only estimates. With `circle_only` the result is damped Jacobi, with weight 1 / centre.
Foci safe_foci(const Eigenvalues &estimates, bool circle_only);

}  // namespace srj
