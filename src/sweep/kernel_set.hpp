// The kernels for one instruction set. They are chosen at run time.
#pragma once

#include "sweep/planes/kernel.hpp"
#include "sweep/sparse/kernel.hpp"
#include "sweep/stencil/kernel.hpp"

namespace srj {

struct KernelSet {
  const char *name;
  int vector_bytes;
  const StencilKernels *stencil;
  const SparseKernels *sparse;
  const PlaneKernels *planes;
};

}  // namespace srj

// Declares what CMake's srj_add_kernels() compiled under this name, and is the set's value.
#define SRJ_DECLARE_KERNELS(name)                     \
  extern const StencilKernels name##_stencil_kernels; \
  extern const PlaneKernels name##_plane_kernels;     \
  extern const SparseKernels name##_sparse_kernels
#define SRJ_KERNEL_SET(name, vector_bytes) \
  KernelSet { #name, vector_bytes, &name##_stencil_kernels, &name##_sparse_kernels, &name##_plane_kernels }
