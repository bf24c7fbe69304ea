// Cycles in which every weight is distinct: the reciprocals of Chebyshev roots.
// Adsuara, Cordero-Carrión, Cerdá-Durán, Mewes and Aloy, J. Comput. Phys. 332 (2017).
#pragma once

#include "scheme/interval.hpp"
#include "scheme/step.hpp"

namespace srj {

// The ideal count: the fewest sweeps that reduce every mode of the interval by `reduction`.
SweepCount sweeps_for(const Interval &interval, double reduction);

// The reduction that the best cycle of this length guarantees.
double reduction_of(const Interval &interval, SweepCount sweeps);

// Its natural logarithm, which does not underflow.
double log_reduction_of(const Interval &interval, SweepCount sweeps);

// The weights of that cycle, largest first.
std::vector<double> chebyshev_weights(const Interval &interval, SweepCount sweeps);

// The same weights in a stable order.
Steps chebyshev_cycle(const Interval &interval, SweepCount sweeps);

// The foci, centre ± √distance_squared, of a family of ellipses. They are complex if distance_squared < 0.
struct Foci {
  double centre = 1;
  double distance_squared = 0;
};

Foci foci_of(const Interval &interval);

// The same polynomial by its three-term recurrence. It stays real for complex foci, and no partial cycle amplifies,
// which float sweeps and nonnormal operators need.
Steps chebyshev_recurrence(const Foci &foci, SweepCount sweeps);

// The band below `top` that this many sweeps reduce by `reduction`.
Interval band_for(double top, SweepCount sweeps, double reduction);

// The eigenvalue below `first_root_bound` at which the steps amplify by `factor`; negative if factor > 1.
double eigenvalue_amplified_by(const Steps &steps, double factor, double first_root_bound);

}  // namespace srj
