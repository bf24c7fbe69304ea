#include "sweep/stencil/tuning.hpp"

#include <cmath>

#include "operator/stencil/halo.hpp"

namespace srj {
namespace {

// Deeper tiles save no more traffic, and spend more of their time on their skewed ends.
constexpr int deepest_tile = 64;
// The rest of the level-2 cache is for the lines that the skew adds.
constexpr double private_cache_share = 0.6;
// In 3D a tile is this many times longer in y than it is deep, which keeps the prefetcher's streams long.
constexpr double lines_for_depth = 2.5;

// A plane's tiles stay in the level-2 cache. In 3D they would be too small for the prefetcher, and use level 3.
void size_tiles(const Stencil &stencil, const Box &box, Variant variant, const Machine &machine, Tuning &tuning) {
  const double arrays =
      (variant == Variant::red_black_float ? 2 : 3) + (stencil.varies ? static_cast<double>(stencil.taps.size()) : 0);
  const double line_bytes = arrays * (box.extent(0) + 1) * (variant == Variant::jacobi_double ? 8 : 4);
  const double shared = machine.shared_cache / line_bytes;
  const auto whole = [](double value, int least, int most) {
    return static_cast<int>(std::clamp<double>(value, least, most));
  };
  if (stencil.reach[2] == 0) {
    tuning.tile_lines = 4 * whole(private_cache_share * machine.private_cache / line_bytes / 4, 2, 16);
    tuning.tile_depth = whole(shared / 2, 4, deepest_tile);
  } else {
    tuning.tile_depth = whole(std::sqrt(shared / lines_for_depth) / stencil.reach[2], 2, deepest_tile / 2);
    tuning.tile_lines = whole(shared / ((tuning.tile_depth + 2) * stencil.reach[2]), 4, 1 << 20);
  }
}

}  // namespace

Tuning tuning_for(MPI_Comm comm, const Stencil &stencil, Variant variant, const Machine &machine) {
  const std::vector<Box> boxes = owned_boxes(stencil, size_of(comm));
  Tuning tuning;
  tuning.kernels = machine.kernels;
  size_tiles(stencil, boxes[rank_in(comm)], variant, machine, tuning);
  tuning.halo_depth = halo_depth_for(stencil, boxes, deepest_tile);
  // Within a node the processor itself copies the messages, so there is nothing to overlap with.
  tuning.overlap = machine.spans_nodes;
  return tuning;
}

}  // namespace srj
