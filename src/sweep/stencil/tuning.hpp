// The stencil path's choices that affect speed and nothing else.
#pragma once

#include "operator/stencil/survey.hpp"
#include "sweep/machine.hpp"

namespace srj {

enum class Variant {
  jacobi_double,
  jacobi_float,
  // Each step is on only one colour of a chessboard, in turn, and its momentum is ignored. For a star and a Chebyshev
  // recurrence centred on its diagonal, the points that are skipped never reach the last step's colour.
  red_black_float,
};
inline constexpr std::array variant_names{"double", "float", "float, red-black"};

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
