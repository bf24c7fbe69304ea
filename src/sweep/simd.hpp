// Vectors of SRJ_VECTOR_BYTES. Only for the kernels, which are compiled once for each instruction set: nothing here
// has external linkage, or the linker could pick a version that the processor cannot run.
#pragma once

#include <cstddef>
#include <utility>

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

  // Lane i gets lane source(i), counted through `a` and then `b`. Constant ones let the compiler see a shuffle.
  template <class Source>
  static SRJ_INLINE Vector shuffled(Vector a, Vector b, Source source) {
    return shuffled(a, b, source, std::make_integer_sequence<int, lanes>());
  }
  template <class Source, int... Lane>
  static SRJ_INLINE Vector shuffled(Vector a, Vector b, Source source, std::integer_sequence<int, Lane...>) {
#ifdef __clang__
    return __builtin_shufflevector(a, b, source(Lane)...);
#else
    return __builtin_shuffle(a, b, decltype(a < b){source(Lane)...});
#endif
  }
};

}  // namespace
}  // namespace srj
