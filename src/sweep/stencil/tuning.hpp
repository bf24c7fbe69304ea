// The stencil path's choices that affect speed and nothing else.
#pragma once

#include "operator/stencil/survey.hpp"
#include "sweep/machine.hpp"
#include "sweep/tuned_path.hpp"

namespace srj {

struct Tuning {
  const KernelSet *kernels = nullptr;
  int halo_depth = 1;    // sweeps for each exchange; the same on all ranks
  int tile_depth = 1;    // sweeps for each pass over memory
  int tile_lines = 1;    // a tile's extent along y
  bool overlap = false;  // sweep the interior while the halo travels
};

// Suits the machine's caches and the ranks' shares of the grid.
Tuning tuning_for(MPI_Comm comm, const Stencil &stencil, Variant variant, const Machine &machine);

}  // namespace srj
