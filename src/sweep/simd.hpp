// Vectors of SRJ_VECTOR_BYTES. Only for the kernels, which are compiled once for each instruction set: nothing here
// has external linkage, or the linker could pick a version that the processor cannot run.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

// With -march=native every copy has the wide instructions, so the width of its vectors decides too.
#if SRJ_VECTOR_BYTES == 64 && defined(__AVX512F__)
#define SRJ_AVX512
#elif SRJ_VECTOR_BYTES == 32 && defined(__AVX2__) && defined(__F16C__)
#define SRJ_AVX2
#endif

#if defined(SRJ_AVX512) || defined(SRJ_AVX2)
#include <immintrin.h>
#endif

#define SRJ_INLINE inline __attribute__((always_inline))

namespace srj {
namespace {

using Index = std::ptrdiff_t;

constexpr Index cache_line_bytes = 64;

template <class Real>
struct Simd {
  typedef Real Vector __attribute__((vector_size(SRJ_VECTOR_BYTES)));
  typedef Real Unaligned __attribute__((vector_size(SRJ_VECTOR_BYTES), aligned(sizeof(Real))));
  static constexpr int lanes = SRJ_VECTOR_BYTES / sizeof(Real);

  static SRJ_INLINE Vector load(const Real *at) { return *reinterpret_cast<const Unaligned *>(at); }
  static SRJ_INLINE void store(Real *at, Vector value) { *reinterpret_cast<Unaligned *>(at) = value; }
  static SRJ_INLINE Vector broadcast(Real value) { return value - Vector{}; }
  static SRJ_INLINE Vector widened(const float *at) {
    typedef float Floats __attribute__((vector_size(lanes * sizeof(float)), aligned(sizeof(float))));
    return __builtin_convertvector(*reinterpret_cast<const Floats *>(at), Vector);
  }

  // From IEEE's 16-bit format, with no subnormal values. Only for float.
  static SRJ_INLINE Vector widened(const std::uint16_t *at) {
#if defined(SRJ_AVX512)
    return _mm512_maskz_cvtph_ps(-1, _mm256_loadu_si256(reinterpret_cast<const __m256i *>(at)));
#elif defined(SRJ_AVX2)
    return _mm256_cvtph_ps(_mm_loadu_si128(reinterpret_cast<const __m128i *>(at)));
#else
    typedef std::uint16_t Halves __attribute__((vector_size(SRJ_VECTOR_BYTES / 2), aligned(2)));
    typedef std::uint32_t Words __attribute__((vector_size(SRJ_VECTOR_BYTES)));
    const Words bits = __builtin_convertvector(*reinterpret_cast<const Halves *>(at), Words);
    return reinterpret_cast<Vector>((bits & 0x8000) << 16 | (bits & 0x7fff) << 13) * 0x1p112F;
#endif
  }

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
