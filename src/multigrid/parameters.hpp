#pragma once

#include <tuple>
#include "coarse/coarsening.hpp"
#include "scheme/step.hpp"
#include "smoother/smoother.hpp"

namespace srj {

// All that a multigrid depends on, beside its matrix.
struct MultigridParameters {
  CoarseningChoice coarsening = CoarseningChoice::automatic;
  GridPc grid_pc = GridPc::automatic;
  SweepCount sweeps = 0;  // before the correction and again after it; 0 chooses them for each level
  int visits = 0;         // to a coarse level: 1 or 2; 0 makes it two wherever the work still falls from level to level
  // For each of these three, 0 chooses it too.
  double threshold = 0;             // a coupling is strong from this share of its row's strongest
  int coarse_eq_limit = 0;          // a level with no more unknowns is solved directly
  int process_eq_limit = 0;         // a level with fewer unknowns on a rank moves to fewer ranks
  bool is_judged_in_solve = false;  // so that a coarsening that turns out slow costs only a few cycles
  bool on_mats = false;             // the cycle runs on PETSc's Mats, in double
  bool in_float = true;             // if float has the range for the matrix
  bool may_round_entries = true;    // a box stencil may be kept on planes, which hold floats even for a cycle in double

  bool gives_same_levels(const MultigridParameters &other) const {
    const auto key = [](const MultigridParameters &one) {
      return std::tie(one.coarsening, one.grid_pc, one.sweeps, one.visits, one.threshold, one.coarse_eq_limit,
                      one.process_eq_limit, one.on_mats);
    };
    return key(*this) == key(other);
  }
};

}  // namespace srj
