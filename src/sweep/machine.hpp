// What the sweeps need to know of the processor.
#pragma once

#include <vector>

#include "support/objects.hpp"
#include "sweep/kernel_set.hpp"

namespace srj {

// Those that this processor can run, the fastest first.
const std::vector<KernelSet> &usable_kernels();

struct Machine {
  const KernelSet *kernels;
  double private_cache;  // bytes of level 2
  double shared_cache;   // bytes of level 3 that one rank can count on
  bool spans_nodes;
};

// Collective.
Machine machine_of(MPI_Comm comm);

}  // namespace srj
