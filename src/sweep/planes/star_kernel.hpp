// The kernels for a star and its regular boxes. Only for kernel.cpp, as simd.hpp explains.
#pragma once

#include "sweep/planes/prefetch.hpp"

namespace srj {
namespace {

template <class Real>
class StarKernel : Simd<Real> {
  using typename Simd<Real>::Vector;
  using Simd<Real>::lanes, Simd<Real>::load, Simd<Real>::store, Simd<Real>::shuffled, Simd<Real>::widened;
  static constexpr bool is_float = sizeof(Real) < sizeof(double);

  // Calls finish(i, x, D⁻¹A x) for each vector of each line. Differences keep float accurate on a smooth field, which a
  // sweep can do without.
  template <int Dimensions, bool IsTransposed, bool ByDifferences, class Finish>
  static SRJ_INLINE void for_each_vector(const StarArrays &arrays, const PlaneLines<Real> &lines, Finish finish) {
    const Index stride = lines.line_stride, plane = lines.plane_stride, width = lines.width;
    for (Index line = 0; line < lines.count; line++) {
      const auto array = [&](const LineArray &at) {
        return lines.coefficients + Index{lines.places[line + at.line]} * 16 + at.offset - line * stride;
      };
      const float *inverse = array({0, arrays.inverse_diagonal}), *row_sum = array({0, arrays.row_sum});
      const float *couplings[2 * Dimensions], *reverse[2 * Dimensions];
      for (int side = 0; side < 2 * Dimensions; side++) {
        couplings[side] = array(arrays.couplings[side]);
        reverse[side] = IsTransposed ? array(arrays.reverse_couplings[side]) : nullptr;
      }
      const Real *in = lines.in;
      const char *ahead =
          take_from(*lines.queue, 2 * width * sizeof(Real), in + line * stride) - 2 * line * stride * sizeof(Real);
      Vector before{}, here = load(in + line * stride);
      for (Index i = line * stride, end = i + width; i < end; i += lanes) {
        for (Index at = 0; at < Index{2} * SRJ_VECTOR_BYTES; at += cache_line_bytes)
          __builtin_prefetch(ahead + 2 * i * sizeof(Real) + at, 0, 2);
        const Vector after = load(in + i + lanes);
        const auto term = [&](int side, Vector other) {
          const Vector coupling = widened(couplings[side] + i);
          if (IsTransposed)
            return (coupling - widened(reverse[side] + i)) * here + widened(reverse[side] + i) * (here - other);
          return coupling * (ByDifferences ? here - other : other);
        };
        // Two chains hide the latency of the additions.
        Vector back =
            term(0, shuffled(before, here, [](int lane) { return lanes - 1 + lane; })) + term(2, load(in + i - stride));
        Vector forth =
            term(1, shuffled(here, after, [](int lane) { return lane + 1; })) + term(3, load(in + i + stride));
        if constexpr (Dimensions == 3) {
          back += term(4, load(in + i - plane));
          forth += term(5, load(in + i + plane));
        }
        if (ByDifferences) back += widened(row_sum + i) * here;
        finish(i, here,
               ByDifferences ? widened(inverse + i) * (back + forth) : here - widened(inverse + i) * (back + forth));
        before = here;
        here = after;
      }
    }
  }

  template <int Dimensions, bool IsTransposed>
  static void run_as(const StarArrays &arrays, const PlaneLines<Real> &shared) {
    // A local copy tells the compiler that no store changes it.
    const PlaneLines<Real> lines = shared;
    const auto residual = [&](Index i, Vector product) { return load(lines.rhs + i) - product; };
    const auto accurately = [&](auto finish) {
      for_each_vector<Dimensions, IsTransposed, true>(arrays, lines, finish);
    };
    if (lines.result == RowResult::product)
      accurately([&](Index i, Vector, Vector product) { store(lines.out + i, product); });
    else if (lines.result == RowResult::residual)
      accurately([&](Index i, Vector, Vector product) { store(lines.out + i, residual(i, product)); });
    else if (lines.momentum != 0)
      accurately([&](Index i, Vector own, Vector product) {
        store(lines.out + i,
              own + (lines.weight * residual(i, product) + lines.momentum * (own - load(lines.out + i))));
      });
    else
      for_each_vector<Dimensions, IsTransposed, IsTransposed || !is_float>(
          arrays, lines, [&](Index i, Vector own, Vector product) {
            store(lines.out + i, own + lines.weight * residual(i, product));
          });
  }

  // Which of the points from `first` on are unknowns that take part.
  static SRJ_INLINE auto takes_part(const BoxLine &line, int first, Vector inverse) {
    Vector position;
    for (int lane = 0; lane < lanes; lane++) position[lane] = static_cast<Real>(lane);
    return (position >= static_cast<Real>(line.begin - first)) & (position < static_cast<Real>(line.end - first)) &
           (inverse > 0);
  }

 public:
  static void run(const StarArrays &arrays, const PlaneLines<Real> &lines) {
    if (arrays.is_transposed)
      return arrays.dimensions == 2 ? run_as<2, true>(arrays, lines) : run_as<3, true>(arrays, lines);
    arrays.dimensions == 2 ? run_as<2, false>(arrays, lines) : run_as<3, false>(arrays, lines);
  }

  static void restrict_line(const BoxLine &shared, const Real *residual, Real *coarse) {
    const BoxLine line = shared;
    const auto weighted = [&](int i) {
      const Vector inverse = widened(line.inverse_diagonal + i);
      return takes_part(line, i, inverse) ? load(residual + i) / inverse : Vector{};
    };
    for (int i = 0; i < line.end; i += line.has_pairs ? 2 * lanes : lanes, coarse += lanes) {
      Vector sum = weighted(i);
      if (line.has_pairs) {
        const Vector next = weighted(i + lanes);
        sum = shuffled(sum, next, [](int lane) { return 2 * lane; }) +
              shuffled(sum, next, [](int lane) { return 2 * lane + 1; });
      }
      store(coarse, load(coarse) + sum);
    }
  }

  static void prolong_line(const BoxLine &shared, const Real *coarse, Real *x) {
    const BoxLine line = shared;
    const auto add = [&](int i, Vector values) {
      store(x + i, load(x + i) + (takes_part(line, i, widened(line.inverse_diagonal + i)) ? values : Vector{}));
    };
    for (int i = 0; i < line.end; i += line.has_pairs ? 2 * lanes : lanes, coarse += lanes) {
      const Vector values = load(coarse);
      add(i, line.has_pairs ? shuffled(values, values, [](int lane) { return lane / 2; }) : values);
      if (line.has_pairs && i + lanes < line.end)
        add(i + lanes, shuffled(values, values, [](int lane) { return (lanes + lane) / 2; }));
    }
  }
};

}  // namespace
}  // namespace srj
