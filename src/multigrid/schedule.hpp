// The weights of a cycle: for the sweeps on each level, and for combining two visits to it.
#pragma once

#include "multigrid/level.hpp"
#include "scheme/ellipse.hpp"

namespace srj {

struct LevelSchedule {
  Interval band;
  std::optional<Foci> foci;        // if the spectrum is complex
  Steps steps;                     // before the correction and again after it; on the last level, all
  std::vector<double> weights{1};  // one for each visit

  Steps steps_of_length(SweepCount sweeps) const;
};

// Whether Gershgorin's bound is too loose for the level's sweeps.
bool needs_estimate(const Level &level);

// A bound on the spectrum of scalar Jacobi, from its Ritz values.
double top_of(const Level &level, const Eigenvalues &estimates);

// `estimates` are Ritz values for one sweep, if they are needed. With 0 `sweeps` the level is the last, and gets as
// many as solve it roughly.
LevelSchedule schedule_sweeps(const Level &level, const Eigenvalues &estimates, SweepCount sweeps);

// From Ritz values for one visit. Just one weight if there are none. The two visits are definite for eigenvalues up to
// `proven_top`, whatever the estimates missed.
std::vector<double> two_weights(const Eigenvalues &estimates, bool is_symmetric, double proven_top);

// The largest eigenvalue of the weighted visits, if that of one visit is `top`.
double peak_of(const std::vector<double> &weights, double top);

// Whether no weight can make a visit with those Ritz values reduce the error.
bool is_beyond_damping(const Eigenvalues &estimates);

}  // namespace srj
