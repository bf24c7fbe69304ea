// The kernel for a box stencil with blocks. Only for kernel.cpp, as simd.hpp explains.
#pragma once

#include "sweep/planes/prefetch.hpp"

namespace srj {
namespace {

// As many again hold the points' own values.
#if defined(SRJ_AVX512)
constexpr int registers_for_sums = 12;
#elif defined(SRJ_AVX2)
constexpr int registers_for_sums = 6;
#else
constexpr int registers_for_sums = 4;
#endif

template <class Real, int Size>
class BoxKernel : Simd<Real> {
  using typename Simd<Real>::Vector;
  using Simd<Real>::lanes, Simd<Real>::load, Simd<Real>::store, Simd<Real>::widened, Simd<Real>::shuffled;
  using Point = Vector[Size];

  template <int Count, class Body>
  static SRJ_INLINE void unrolled(Body body) {
#pragma GCC unroll 8
    for (int k = 0; k < Count; k++) body(k);
  }

  // The vector that lies −1, 0 or 1 from an aligned one. One of 64 bytes would always take two cache lines.
  static SRJ_INLINE Vector moved(const Real *at, int step) {
    if (SRJ_VECTOR_BYTES < cache_line_bytes || step == 0) return load(at + step);
    return step < 0 ? shuffled(load(at - lanes), load(at), [](int lane) { return lanes - 1 + lane; })
                    : shuffled(load(at), load(at + lanes), [](int lane) { return lane + 1; });
  }

  // sums += block · values, for a block that is stored by rows
  static SRJ_INLINE void add_product(Point &sums, const float *block, Index pitch, const Point &values) {
    unrolled<Size>(
        [&](int q) { unrolled<Size>([&](int p) { sums[p] += widened(block + (p * Size + q) * pitch) * values[q]; }); });
  }

  // What a sweep adds for that residual, over its weight.
  static SRJ_INLINE void smooth(const BoxArrays &arrays, const float *own, const Point &residual, Point &change) {
    if constexpr (Size == 1)
      change[0] = residual[0];
    else
      add_product(change, own + arrays.smoother, arrays.pitch, residual);
  }

  static SRJ_INLINE const float *line_at(const PlaneLines<Real> &lines, Index line) {
    return lines.coefficients + Index{lines.places[line]} * 16;
  }

  static void start(const BoxArrays &arrays, const PlaneLines<Real> lines) {
    for (Index line = 0, pitch = arrays.pitch; line < lines.count; line++)
      for (Index x = 0, i = line * lines.line_stride; x <= lines.width; x += lanes, i += lanes) {
        Point residual, change{};
        unrolled<Size>([&](int p) { residual[p] = load(lines.rhs + i + p * pitch); });
        smooth(arrays, line_at(lines, line) + x, residual, change);
        unrolled<Size>([&](int p) { store(lines.out + i + p * pitch, lines.weight * change[p]); });
      }
  }

  static SRJ_INLINE void finish(const BoxArrays &arrays, const PlaneLines<Real> &lines, const float *own, Index i,
                                const Point &here, const Point &sums) {
    const Index pitch = arrays.pitch;
    Point result, change{};
    unrolled<Size>([&](int p) {
      // The zero after a line must stay one, whatever the next line holds.
      const Vector inverse = widened(own + arrays.inverse_diagonal + p * pitch);
      result[p] = inverse > 0 ? inverse * sums[p] : Vector{};
      if (lines.result != RowResult::product) result[p] = load(lines.rhs + i + p * pitch) - result[p];
    });
    if (lines.result == RowResult::sweep) {
      smooth(arrays, own, result, change);
      unrolled<Size>([&](int p) {
        result[p] = here[p] + lines.weight * change[p];
        if (lines.momentum != 0) result[p] += lines.momentum * (here[p] - load(lines.out + i + p * pitch));
      });
    }
    unrolled<Size>([&](int p) { store(lines.out + i + p * pitch, result[p]); });
  }

  // For that many vectors of a line from place x on. Taking several together reads each array as a stream.
  template <int Vectors, class Value>
  static SRJ_INLINE void run_vectors(const BoxArrays &arrays, const PlaneLines<Real> &lines, const Value *couplings,
                                     Index line, Index x) {
    // The kernels of half a visit together fetch the coefficients and the fields of one line.
    constexpr Index fetched_for_a_line = (Size * Size + 1) / 2 * Vectors * lanes * sizeof(Value);
    const Index pitch = arrays.pitch, first = line * lines.line_stride + x;
    const float *own = line_at(lines, line) + x;
    const Real *in = lines.in + first;
    Point here[Vectors], sums[Vectors] = {};
    unrolled<Vectors>([&](int v) { unrolled<Size>([&](int p) { here[v][p] = load(in + p * pitch + v * lanes); }); });
    const auto couplings_at = [&](Index other) { return couplings + Index{lines.places[line + other]} * 16 + x; };
    const Value *ahead = couplings_at(0);
    // block(step) is for the neighbour that lies so far along that line.
    const auto add_line = [&](const Real *values, auto block, auto is_transposed, bool is_own) {
      unrolled<Size>([&](int q) {
        unrolled<Vectors>([&](int v) {
          unrolled<3>([&](int k) {
            if (is_own && k == 1) return;
            const Vector difference = moved(values + q * pitch + v * lanes, k - 1) - here[v][q];
            unrolled<Size>([&](int p) {
              const Index entry = is_transposed(k - 1) ? q * Size + p : p * Size + q;
              sums[v][p] += widened(block(k - 1) + entry * pitch + v * lanes) * difference;
            });
          });
        });
      });
    };
    const Index block = pitch * Size * Size;
    add_line(
        in, [&](int step) { return ahead + block + (step < 0 ? -1 : 0); }, [](int step) { return step < 0; }, true);
    for (const auto *pair = arrays.pair, *end = pair + arrays.pairs; pair != end; pair++) {
      const char *wanted = take_from(*lines.queue, 2 * fetched_for_a_line, nullptr);
      const auto prefetch = [&](Index first) {
        for (Index at = 0; wanted && at < fetched_for_a_line; at += cache_line_bytes)
          __builtin_prefetch(wanted + first + at, 0, 2);
      };
      prefetch(0);
      add_line(
          in + pair->step, [&](int step) { return ahead + pair->block + step * block; }, [](int) { return false; },
          false);
      prefetch(fetched_for_a_line);
      const Value *behind = couplings_at(-pair->line) + pair->block;
      add_line(
          in - pair->step, [&](int step) { return behind - step * block + step; }, [](int) { return true; }, false);
    }
    unrolled<Vectors>([&](int v) {
      if constexpr (sizeof(Value) == 2) unrolled<Size>([&](int p) { sums[v][p] *= arrays.half_unit; });
      add_product(sums[v], own + arrays.row_sums + v * lanes, pitch, here[v]);
      finish(arrays, lines, own + v * lanes, first + v * lanes, here[v], sums[v]);
    });
  }

  template <int Vectors, class Value>
  __attribute__((flatten)) static void run_from(const BoxArrays &arrays, const PlaneLines<Real> &lines,
                                                const Value *couplings, Index line, Index x) {
    for (; x + (Vectors - 1) * lanes <= lines.width; x += Vectors * lanes)
      run_vectors<Vectors>(arrays, lines, couplings, line, x);
    if constexpr (Vectors > 1)
      if (x <= lines.width) run_from<Vectors / 2>(arrays, lines, couplings, line, x);
  }

 public:
  static void run(const BoxArrays &arrays, const PlaneLines<Real> &lines) {
    if constexpr (Size > 1)
      if (arrays.components < Size) return BoxKernel<Real, Size - 1>::run(arrays, lines);
    if (!lines.in) return start(arrays, lines);
    // Double is rare, and not worth the longer code.
    constexpr int registers = sizeof(Real) < sizeof(double) ? registers_for_sums : 3;
    // Scalars take only as many vectors as pairs do, so that short lines still fill them.
    constexpr int vectors = registers / (Size + (Size == 1 ? 1 : 0));
    const auto run_with = [&](const auto *couplings) {
      for (Index line = 0; line < lines.count; line++) run_from<vectors>(arrays, lines, couplings, line, 0);
    };
    if constexpr (sizeof(Real) < sizeof(double))
      if (arrays.halves && lines.result != RowResult::product) return run_with(arrays.halves);
    run_with(lines.coefficients);
  }
};

}  // namespace
}  // namespace srj
