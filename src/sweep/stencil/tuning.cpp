#include "sweep/stencil/tuning.hpp"

#include <unistd.h>

#include <cmath>

#include "sweep/stencil/halo.hpp"

namespace srj {
namespace {

constexpr double mebibyte = 1 << 20;
constexpr int deepest_tile = 64;

struct Caches {
  double level2 = 0.5 * mebibyte, level3 = 8 * mebibyte;

  Caches() {
#if defined(_SC_LEVEL2_CACHE_SIZE) && defined(_SC_LEVEL3_CACHE_SIZE)
    if (const long bytes = sysconf(_SC_LEVEL2_CACHE_SIZE); bytes > 0) level2 = static_cast<double>(bytes);
    if (const long bytes = sysconf(_SC_LEVEL3_CACHE_SIZE); bytes > 0) level3 = static_cast<double>(bytes);
#endif
  }
};

int ranks_on_this_node([[maybe_unused]] MPI_Comm comm) {
#ifdef PETSC_HAVE_MPI_PROCESS_SHARED_MEMORY
  PetscShmComm shared = nullptr;
  MPI_Comm node = MPI_COMM_NULL;
  SRJ_CALL(PetscShmCommGet(comm, &shared));
  SRJ_CALL(PetscShmCommGetMpiShmComm(shared, &node));
  return size_of(node);
#else
  return 1;
#endif
}

// A plane's tiles stay in the level-2 cache. In 3D they would be too small for the prefetcher, and use level 3.
void size_tiles(const Stencil &stencil, const Box &box, Precision precision, int neighbours, Tuning &tuning) {
  const Caches caches;
  const double arrays =
      (precision == Precision::alternating ? 2 : 3) + (stencil.varies ? static_cast<double>(stencil.taps.size()) : 0);
  const double line_bytes = arrays * (box.extent(0) + 1) * (precision == Precision::full ? 8 : 4);
  const double shared = std::clamp(caches.level3 / (2 * neighbours), caches.level2, 8 * mebibyte) / line_bytes;
  const auto whole = [](double value, int least, int most) {
    return static_cast<int>(std::clamp<double>(value, least, most));
  };
  if (stencil.reach[2] == 0) {
    tuning.tile_lines = 4 * whole(0.6 * caches.level2 / line_bytes / 4, 2, 16);
    tuning.tile_depth = whole(shared / 2, 4, deepest_tile);
  } else {
    tuning.tile_depth = whole(std::sqrt(shared / 2.5) / stencil.reach[2], 2, deepest_tile / 2);
    tuning.tile_lines = whole(shared / ((tuning.tile_depth + 2) * stencil.reach[2]), 4, 1 << 20);
  }
}

// Each sweep of depth repeats part of the neighbours' work, so thin boxes get shallow halos.
int halo_depth(const Stencil &stencil, const std::vector<Box> &boxes) {
  int depth = deepest_tile;
  for (int axis = 0; axis < 3; axis++) {
    int thickest = 0;
    for (const Box &box : boxes) thickest = std::max(thickest, box.extent(axis));
    if (stencil.reach[axis] > 0 && (thickest < stencil.coupled.extent(axis) || stencil.periodic[axis]))
      depth = std::min(depth, std::max(4, thickest / (stencil.reach[2] > 0 ? 4 : 16)) / stencil.reach[axis]);
  }
  return depth;
}

}  // namespace

std::vector<const KernelSet *> usable_kernels() {
  std::vector<const KernelSet *> sets;
#ifdef SRJ_HAVE_X86_KERNELS
  if (__builtin_cpu_supports("avx512f")) sets.push_back(&avx512_kernels);
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) sets.push_back(&avx2_kernels);
#endif
  sets.push_back(&portable_kernels);
  return sets;
}

Tuning tuning_for(MPI_Comm comm, const Stencil &stencil, Precision precision) {
  const std::vector<Box> boxes = hulls(stencil, size_of(comm));
  Tuning tuning;
  tuning.kernels = usable_kernels().front();
  const int neighbours = ranks_on_this_node(comm);
  size_tiles(stencil, boxes[rank_in(comm)], precision, neighbours, tuning);
  tuning.halo_depth = halo_depth(stencil, boxes);
  // Within a node the processor itself copies the messages, so there is nothing to overlap with.
  tuning.overlap = neighbours < size_of(comm);
  return tuning;
}

}  // namespace srj
