// The kernels for one instruction set. They are chosen at run time.
#pragma once

#include <type_traits>

#include "sweep/planes/kernel.hpp"
#include "sweep/pointwise/kernel.hpp"
#include "sweep/sparse/kernel.hpp"
#include "sweep/stencil/kernel.hpp"

namespace srj {

struct KernelSet {
  const char *name;
  int vector_bytes;
  const StencilKernels *stencil;
  const SparseKernels *sparse;
  const PlaneKernels *planes;
  const PointwiseKernels *pointwise;
};

template <class Real, class Kernels>
const auto &in_precision(const Kernels *kernels) {
  if constexpr (std::is_same_v<Real, float>)
    return kernels->in_float;
  else
    return kernels->in_double;
}

}  // namespace srj

// Declares what CMake's srj_add_kernels() compiled under this name, and is the set's value.
#define SRJ_DECLARE_KERNELS(name)                         \
  extern const StencilKernels name##_stencil_kernels;     \
  extern const PlaneKernels name##_plane_kernels;         \
  extern const PointwiseKernels name##_pointwise_kernels; \
  extern const SparseKernels name##_sparse_kernels
#define SRJ_KERNEL_SET(name, vector_bytes)                                                       \
  KernelSet {                                                                                    \
#name, vector_bytes, &name##_stencil_kernels, &name##_sparse_kernels, &name##_plane_kernels, \
        &name##_pointwise_kernels                                                                \
  }
