// Whether one grid or the coarse correction will be faster, by counts alone.
#pragma once

#include "coarse/sample.hpp"
#include "solve/planner.hpp"

namespace srj {

struct Workload {
  Role role;
  bool is_first_solve;
  double reduction;
  double one_grid_sweeps;  // as predicted for the reduction, or 0 to have them guessed
  SweepCount sweeps_left;
};

struct SampledOperator {
  const RowSample &sample;
  const Grid *grid;  // may be null
  double unknowns;
  int ranks;
  double constraints;  // among the sampled rows
  bool is_transposed;
};

bool passes_are_faster(const SampledOperator &op, const Workload &work);

}  // namespace srj
