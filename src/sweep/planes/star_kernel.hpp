// The kernels for a star and its regular boxes. Only for kernel.cpp, as simd.hpp explains.
#pragma once

#include "operator/planes/star_slots.hpp"
#include "sweep/planes/prefetch.hpp"

namespace srj {
namespace {

template <class Real>
class StarKernel : Simd<Real> {
  using typename Simd<Real>::Vector;
  using Simd<Real>::lanes, Simd<Real>::load, Simd<Real>::store, Simd<Real>::shuffled, Simd<Real>::widened;
  static constexpr bool is_float = sizeof(Real) < sizeof(double);

  enum class Storage { symmetric, whole, transposed };

  // Calls finish(i, x, D⁻¹A x) for each vector of each line. Differences keep float accurate on a smooth field, which a
  // sweep can do without.
  template <int Dimensions, Storage Stored, bool ByDifferences, class Finish>
  static SRJ_INLINE void for_each_vector(const StarArrays arrays, const PlaneLines<Real> &lines, Finish finish) {
    constexpr StarSlots slots{Dimensions};
    const Index stride = lines.line_stride, plane = lines.plane_stride, pitch = arrays.pitch;
    const Index width = (lines.width + lanes - 1) / lanes * lanes;
    const Index steps[] = {-1, 1, -stride, stride, -plane, plane},
                line_steps[] = {0, 0, -1, 1, -arrays.places_in_plane, arrays.places_in_plane};
    // Places count back from the end of the line, which spares the inner loop a register.
    for (Index line = 0, end = width; line < lines.count; line++, end += stride) {
      const auto array = [&](Index other, Index slot) {
        return lines.coefficients + Index{lines.places[line + other]} * 16 + slot * pitch + width;
      };
      const float *inverse = array(0, slots.inverse_diagonal()), *row_sum = array(0, slots.row_sum());
      const float *couplings[2 * Dimensions], *reverse[2 * Dimensions];
      for (int side = 0; side < 2 * Dimensions; side++) {
        reverse[side] = array(line_steps[side], slots.coupling(side ^ 1)) + (side < 2 ? steps[side] : 0);
        couplings[side] =
            Stored == Storage::symmetric && side % 2 == 0 ? reverse[side] : array(0, slots.coupling(side));
      }
      const Real *in = lines.in + end;
      const char *ahead = take_from(*lines.queue, 2 * width * sizeof(Real), in - width) + 2 * width * sizeof(Real);
      Vector before{}, here = load(in - width);
      for (Index i = -width; i < 0; i += lanes) {
        for (Index at = 0; at < Index{2} * SRJ_VECTOR_BYTES; at += cache_line_bytes)
          __builtin_prefetch(ahead + 2 * i * sizeof(Real) + at);
        const Vector after = load(in + i + lanes);
        const auto term = [&](int side, Vector other) {
          const Vector coupling = widened(couplings[side] + i);
          if (Stored == Storage::transposed)
            return (coupling - widened(reverse[side] + i)) * here + widened(reverse[side] + i) * (here - other);
          return coupling * (ByDifferences ? here - other : other);
        };
        // Two chains hide the latency of the additions.
        Vector forth = term(1, shuffled(here, after, [](int lane) { return lane + 1; })), back;
        // With symmetry, each point hands its right neighbour the term for their coupling.
        const Vector handed = Stored != Storage::symmetric ? here
                              : ByDifferences              ? -forth
                                                           : widened(couplings[1] + i) * here;
        back = shuffled(before, handed, [](int lane) { return lanes - 1 + lane; });
        if (Stored != Storage::symmetric) back = term(0, back);
        for (int side = 2; side < 2 * Dimensions; side += 2) {
          back += term(side, load(in + i + steps[side]));
          forth += term(side + 1, load(in + i + steps[side + 1]));
        }
        if (ByDifferences) back += widened(row_sum + i) * here;
        finish(end + i, here,
               ByDifferences ? widened(inverse + i) * (back + forth) : here - widened(inverse + i) * (back + forth));
        before = handed;
        here = after;
      }
    }
  }

  template <int Dimensions, Storage Stored>
  __attribute__((noinline)) static void run_as(const StarArrays &arrays, const PlaneLines<Real> &shared) {
    // A local copy tells the compiler that no store changes it.
    const PlaneLines<Real> lines = shared;
    const auto residual = [&](Index i, Vector product) { return load(lines.rhs + i) - product; };
    const auto accurately = [&](auto finish) { for_each_vector<Dimensions, Stored, true>(arrays, lines, finish); };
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
      for_each_vector<Dimensions, Stored, Stored == Storage::transposed || !is_float>(
          arrays, lines, [&](Index i, Vector own, Vector product) {
            store(lines.out + i, own + lines.weight * residual(i, product));
          });
  }

  template <int Dimensions>
  static void run_in(const StarArrays &arrays, const PlaneLines<Real> &lines) {
    if (arrays.is_symmetric) return run_as<Dimensions, Storage::symmetric>(arrays, lines);
    if (arrays.is_transposed) return run_as<Dimensions, Storage::transposed>(arrays, lines);
    run_as<Dimensions, Storage::whole>(arrays, lines);
  }

  // Calls visit(index of a coarse vector, that of its first fine one, next, whether it has a second). Each call of
  // next() gives the inverse diagonal of the next fine vector, with zeros for the points that take no part.
  template <class Visit>
  static SRJ_INLINE void for_each_box_vector(const BoxLines lines, Visit visit) {
    Vector first;
    for (int lane = 0; lane < lanes; lane++) first[lane] = static_cast<Real>(lane);
    const auto begin = static_cast<Real>(lines.begin), end = static_cast<Real>(lines.end);
    for (Index line = 0, coarse = 0, in_box = lines.skipped_lines; line < lines.count; line++) {
      const float *inverse = lines.inverse_diagonals + Index{lines.places[line]} * 16;
      Vector position = first;
      const auto next = [&] {
        const Vector values = ((position >= begin) & (position < end)) ? widened(inverse) : Vector{};
        inverse += lanes, position += lanes;
        return values;
      };
      for (Index i = 0, box = coarse; i < lines.end; i += lines.has_pairs ? 2 * lanes : lanes, box += lanes)
        visit(box, line * lines.line_stride + i, next, lines.has_pairs && i + lanes < lines.end);
      if (++in_box == lines.height) in_box = 0, coarse += lines.coarse_line_stride;
    }
  }

 public:
  static void run(const StarArrays &arrays, const PlaneLines<Real> &lines) {
    arrays.dimensions == 2 ? run_in<2>(arrays, lines) : run_in<3>(arrays, lines);
  }

  static void restrict_lines(const BoxLines &lines, const Real *residual, Real *coarse) {
    for_each_box_vector(lines, [=, has_pairs = lines.has_pairs](Index box, Index i, auto &next, bool has_second) {
      const auto weighted = [&](Index at) {
        const Vector inverse = next();
        return inverse > 0 ? load(residual + at) / inverse : Vector{};
      };
      Vector sum = weighted(i);
      if (has_pairs) {
        const Vector second = has_second ? weighted(i + lanes) : Vector{};
        sum = shuffled(sum, second, [](int lane) { return 2 * lane; }) +
              shuffled(sum, second, [](int lane) { return 2 * lane + 1; });
      }
      store(coarse + box, load(coarse + box) + sum);
    });
  }

  static void prolong_lines(const BoxLines &lines, const Real *coarse, Real *x) {
    for_each_box_vector(lines, [=, has_pairs = lines.has_pairs](Index box, Index i, auto &next, bool has_second) {
      const auto add = [&](Index at, Vector values) { store(x + at, load(x + at) + (next() > 0 ? values : Vector{})); };
      const Vector values = load(coarse + box);
      add(i, has_pairs ? shuffled(values, values, [](int lane) { return lane / 2; }) : values);
      if (has_second) add(i + lanes, shuffled(values, values, [](int lane) { return (lanes + lane) / 2; }));
    });
  }
};

}  // namespace
}  // namespace srj
