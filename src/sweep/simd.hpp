// Vectors of SRJ_VECTOR_BYTES. Only for the kernels, which are compiled once for each instruction set: nothing here
// has external linkage, or the linker could pick a version that the processor cannot run.
#pragma once

#include <cstddef>

#define SRJ_INLINE inline __attribute__((always_inline))

namespace srj {
namespace {

using Index = std::ptrdiff_t;

template <class Real>
struct Simd {
  typedef Real Vector __attribute__((vector_size(SRJ_VECTOR_BYTES)));
  typedef Real Unaligned __attribute__((vector_size(SRJ_VECTOR_BYTES), aligned(sizeof(Real))));
  static constexpr int lanes = SRJ_VECTOR_BYTES / sizeof(Real);

  static SRJ_INLINE Vector load(const Real *at) { return *reinterpret_cast<const Unaligned *>(at); }
  static SRJ_INLINE void store(Real *at, Vector value) { *reinterpret_cast<Unaligned *>(at) = value; }
  static SRJ_INLINE Vector broadcast(Real value) { return value - Vector{}; }
};

}  // namespace
}  // namespace srj
