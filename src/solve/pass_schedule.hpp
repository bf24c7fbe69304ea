// The weights of a pass: for the sweeps on each grid, and for applying a grid's own pass twice.
#pragma once

#include "scheme/interval.hpp"
#include "solve/pass_grid.hpp"

namespace srj {

// What a pass does on one grid.
struct GridSchedule {
  Interval band;
  Steps steps;                     // before the correction and again after it; on the last grid, all
  std::vector<double> weights{1};  // one for each time that its pass is applied
};

// Shared by the copies of a pass in each precision and direction, so that they are the same map.
using PassSchedule = std::vector<GridSchedule>;

// That many sweeps for the upper spectrum of a grid.
Steps smoothing_steps(const Interval &band, double asymmetry, SweepCount sweeps);

// Collective, as is the next. The band and the steps; the weights are left at one application.
template <class Real>
GridSchedule schedule_sweeps(PassGrid<Real> &here, bool is_symmetric);

// For a pass that takes the grid's rhs to its x. Just one weight if its spectrum cannot be seen.
template <class Real>
std::vector<double> two_weights(PassGrid<Real> &here, bool is_symmetric, const std::function<void()> &pass);

}  // namespace srj
