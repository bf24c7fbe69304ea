// Chebyshev cycles for complex spectra, after Manteuffel, Numer. Math. 28 (1977).
#pragma once

#include <complex>

#include "scheme/chebyshev.hpp"

namespace srj {

using Eigenvalues = std::vector<std::complex<double>>;

// The corners of the convex hull of the points and their conjugates, in the upper half-plane, from left to right.
Eigenvalues upper_hull(Eigenvalues points);

// The factor for each sweep of a long cycle, at the worst of the points.
double convergence_factor(const Foci &foci, const Eigenvalues &points);

// The foci that minimise it. The points must lie in the right half-plane.
Foci best_foci(const Eigenvalues &points);

// The best circle, which gives damped Jacobi with the weight 1 / centre.
Foci best_circle(const Eigenvalues &points);

}  // namespace srj
