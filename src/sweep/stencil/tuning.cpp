#include "sweep/stencil/tuning.hpp"

#include <unistd.h>

#include "sweep/stencil/halo.hpp"

namespace srj {
namespace {

double level2_cache_bytes() {
#ifdef _SC_LEVEL2_CACHE_SIZE
  if (const long bytes = sysconf(_SC_LEVEL2_CACHE_SIZE); bytes > 0) return static_cast<double>(bytes);
#endif
  return 512 * 1024;
}

bool spans_nodes(MPI_Comm comm) {
  if (size_of(comm) == 1) return false;
#ifdef PETSC_HAVE_MPI_PROCESS_SHARED_MEMORY
  PetscShmComm shared = nullptr;
  MPI_Comm node = MPI_COMM_NULL;
  SRJ_CALL(PetscShmCommGet(comm, &shared));
  SRJ_CALL(PetscShmCommGetMpiShmComm(shared, &node));
  return size_of(node) < size_of(comm);
#else
  return true;
#endif
}

// Each sweep of depth repeats part of the neighbours' work, so thin boxes get shallow halos.
int halo_depth(const Stencil &stencil, const std::vector<Box> &boxes, int deepest) {
  int depth = deepest;
  for (int axis = 0; axis < 3; axis++) {
    int thickest = 0;
    for (const Box &box : boxes) thickest = std::max(thickest, box.extent(axis));
    if (stencil.reach[axis] > 0 && (thickest < stencil.coupled.extent(axis) || stencil.periodic[axis]))
      depth = std::min(depth, std::max(4, thickest / 8) / stencil.reach[axis]);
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
  tuning.tile_depth = getenv("TD") ? atoi(getenv("TD")) : 16;
  tuning.tile_lines = getenv("TL") ? atoi(getenv("TL")) : 16;
  (void)precision; (void)level2_cache_bytes();
  tuning.halo_depth = halo_depth(stencil, boxes, tuning.tile_depth);
  if (getenv("HD")) tuning.halo_depth = atoi(getenv("HD"));
  // Within a node the processor itself copies the messages, so there is nothing to overlap with.
  tuning.overlap = spans_nodes(comm);
  return tuning;
}

}  // namespace srj
