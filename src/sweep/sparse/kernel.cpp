// Compiled once for each instruction set, with SRJ_SPARSE_KERNELS and SRJ_VECTOR_BYTES defined.
#include "sweep/sparse/kernel.hpp"

#include <utility>

#include "sweep/simd.hpp"

namespace srj {
namespace {

template <class Real>
class SliceKernel : Simd<Real> {
  using typename Simd<Real>::Vector;
  using Simd<Real>::lanes, Simd<Real>::load, Simd<Real>::store, Simd<Real>::shuffled;
  static constexpr bool is_float = sizeof(Real) < sizeof(double);
  static constexpr int window_words = words_in_column(SliceKind::windows, lanes);
  static constexpr int segment = segment_length<Real>;

  // Single loads beat the gather instruction on many processors, and lose little on the others.
  template <class Place>
  static SRJ_INLINE Vector gather(const Real *from, const Place *places) {
    Vector result{};
#pragma GCC unroll 16
    for (int lane = 0; lane < lanes; lane++) result[lane] = from[places[lane]];
    return result;
  }

  // Loads are scarcer than shifts.
  static SRJ_INLINE Vector gather_short(const Real *from, const std::int32_t *pairs) {
    Vector result{};
#pragma GCC unroll 8
    for (int word = 0; word < lanes / 2; word++) {
      const auto pair = static_cast<std::uint32_t>(pairs[word]);
      result[2 * word] = from[pair & 0xffff];
      result[2 * word + 1] = from[pair >> 16];
    }
    return result;
  }

  static SRJ_INLINE Vector pick(const Real *window, const std::uint8_t *picks) {
#if defined(SRJ_AVX512)
    const auto *bytes = reinterpret_cast<const __m128i *>(picks);
    if constexpr (is_float)
      return _mm512_permutex2var_ps(load(window), _mm512_maskz_cvtepu8_epi32(-1, _mm_loadu_si128(bytes)),
                                    load(window + lanes));
    else
      return _mm512_permutex2var_pd(load(window), _mm512_maskz_cvtepu8_epi64(-1, _mm_loadl_epi64(bytes)),
                                    load(window + lanes));
#elif defined(SRJ_AVX2)
    if constexpr (is_float) {
      const __m256i places = _mm256_cvtepu8_epi32(_mm_loadl_epi64(reinterpret_cast<const __m128i *>(picks)));
      return _mm256_blendv_ps(_mm256_permutevar8x32_ps(load(window), places),
                              _mm256_permutevar8x32_ps(load(window + lanes), places),
                              _mm256_castsi256_ps(_mm256_slli_epi32(places, 28)));
    } else {
      return gather(window, picks);
    }
#else
    return gather(window, picks);
#endif
  }

  // Blocks are too short for the processor to find the stream of values by itself.
  static SRJ_INLINE void prefetch(const Real *values) {
    constexpr Index bytes_ahead = 2048;
    __builtin_prefetch(values + bytes_ahead / sizeof(Real));
  }

  // Σ c · neighbour, in two chains that hide the latency of the additions.
  template <class Neighbours>
  static SRJ_INLINE Vector sum_columns(const Real *couplings, Index width, Vector own, Neighbours neighbours) {
    const auto term = [&](Index column) {
      return load(couplings + column * lanes) * (is_float ? neighbours(column) - own : neighbours(column));
    };
    Vector even{}, odd{};
    Index column = 0;
    for (; column + 2 <= width; column += 2) {
      prefetch(couplings + column * lanes);
      if (sizeof(Vector) >= cache_line_bytes) prefetch(couplings + (column + 1) * lanes);
      even += term(column);
      odd += term(column + 1);
    }
    if (column < width) even += term(column);
    return even + odd;
  }

  // The segments at places[0], places[segment], and so on.
  static SRJ_INLINE Vector load_segments(const Real *from, const std::int32_t *places) {
#if defined(SRJ_AVX512) || defined(SRJ_AVX2)
    const auto part = [=](Index k) {
      return _mm_loadu_ps(reinterpret_cast<const float *>(from + places[k * segment]));
    };
#endif
#if defined(SRJ_AVX512)
    const __m512 half = _mm512_insertf32x4(_mm512_zextps128_ps512(part(0)), part(1), 1);
    return reinterpret_cast<Vector>(_mm512_insertf32x4(_mm512_insertf32x4(half, part(2), 2), part(3), 3));
#elif defined(SRJ_AVX2)
    return reinterpret_cast<Vector>(_mm256_set_m128(part(1), part(0)));
#else
    Vector result{};
    for (Index lane = 0; lane < lanes; lane += segment)
      __builtin_memcpy(reinterpret_cast<Real *>(&result) + lane, from + places[lane], segment_bytes);
    return result;
#endif
  }

  static constexpr int first_of_pair(int lane) {
    return lane - lane % segment + 2 * lane % segment + (lane % segment < segment / 2 ? 0 : lanes);
  }

  // In each segment, the sums of neighbouring pairs of `a`, and then those of `b`.
  static SRJ_INLINE Vector add_pairs(Vector a, Vector b) {
    return shuffled(a, b, [](int lane) { return first_of_pair(lane); }) +
           shuffled(a, b, [](int lane) { return first_of_pair(lane) + 1; });
  }

  // Fills each segment with its lane at this place.
  template <int... Lane>
  static SRJ_INLINE Vector spread(Vector own, int place, std::integer_sequence<int, Lane...>) {
    return Vector{own[Lane - Lane % segment + place]...};
  }

  static SRJ_INLINE Vector sum_segments(const Real *couplings, Index width, const std::int32_t *places, const Real *in,
                                        Vector own) {
    constexpr std::make_integer_sequence<int, lanes> all{};
    Vector sums[segment] = {}, centres[segment];
#pragma GCC unroll 4
    for (int v = 0; v < segment; v++) centres[v] = spread(own, v, all);
    for (; width > 0; width--, places += lanes)
#pragma GCC unroll 4
      for (int v = 0; v < segment; v++, couplings += lanes) {
        if (v * sizeof(Vector) % cache_line_bytes == 0) prefetch(couplings);
        const Vector neighbours = load_segments(in, places + v);
        sums[v] += load(couplings) * (is_float ? neighbours - centres[v] : neighbours);
      }
    if constexpr (is_float)
      return add_pairs(add_pairs(sums[0], sums[1]), add_pairs(sums[2], sums[3]));
    else
      return add_pairs(sums[0], sums[1]);
  }

  static SRJ_INLINE Vector sum_slice(const Slice &slice, const Real *couplings, const std::int32_t *indices,
                                     const Real *in, Vector own) {
    const Index width = slice.width;
    if (slice.kind == SliceKind::diagonals)
      return sum_columns(couplings, width, own, [&](Index column) { return load(in + indices[column]); });
    if (slice.kind == SliceKind::windows)
      return sum_columns(couplings, width, own, [&](Index column) {
        const std::int32_t *window = indices + column * window_words;
        return pick(in + window[0], reinterpret_cast<const std::uint8_t *>(window + 1));
      });
    if (slice.kind == SliceKind::segments) return sum_segments(couplings, width, indices, in, own);
    const bool is_short = slice.kind == SliceKind::short_gathers;
    const Vector sum =
        is_short
            ? sum_columns(couplings, width, own,
                          [&](Index column) { return gather_short(in - short_reach, indices + column * (lanes / 2)); })
            : sum_columns(couplings, width, own, [&](Index column) { return gather(in, indices + column * lanes); });
    if (slice.tail == 0) return sum;
    const std::int32_t *tail = indices + width * (is_short ? lanes / 2 : lanes);
    Real rest[lanes] = {};
    for (Index k = 0; k < slice.tail; k++) {
      const std::int32_t lane = tail[2 * k], offset = tail[2 * k + 1];
      rest[lane] += couplings[width * lanes + k] * (is_float ? in[offset] - own[lane] : in[offset]);
    }
    return sum + load(rest);
  }

  // A star's slices in 2D and 3D, for as long as they share their offsets, which then stay in registers.
  template <int Width, class Finish>
  static SRJ_INLINE const Slice *for_each_alike(const SliceSweep<Real> &sweep, const Slice *slice, const Slice *end,
                                                Index &row, Finish finish) {
    const std::uint32_t shared = slice->indices;
    const Real *neighbours[Width];
    for (int column = 0; column < Width; column++) neighbours[column] = sweep.in + sweep.indices[shared + column];
    do {
      const Real *values = sweep.values + Index{slice->values} * lanes;
      const Vector own = load(sweep.in + row);
      prefetch(values);
      finish(row, own, sum_columns(values + lanes, Width, own, [&](Index column) {
                         return load(neighbours[column] + row);
                       }) - load(values) * own);
      row += lanes;
    } while (++slice != end && slice->indices == shared && slice->width == Width &&
             slice->kind == SliceKind::diagonals);
    return slice;
  }

  static SRJ_INLINE Vector negated_product(const SliceSweep<Real> &sweep, const Slice &slice, const Real *in,
                                           Vector own) {
    const Real *values = sweep.values + Index{slice.values} * lanes;
    return sum_slice(slice, values + lanes, sweep.indices + slice.indices, in, own) - load(values) * own;
  }

  // In the order of the lanes.
  static void sum_sorted(const SliceSweep<Real> sweep, const Slice *slices, Index row, Real *sums) {
    const Real *in = sweep.in + row;
    for (Index slice = 0; slice < sorted_slices; slice++)
      store(sums + slice * lanes,
            negated_product(sweep, slices[slice], in, gather(in, sweep.sorted_rows + row + slice * lanes)));
  }

  // Calls finish(row, in, −BA in) for each slice.
  template <class Finish>
  static SRJ_INLINE void for_each_slice(const SliceSweep<Real> &sweep, int first, int end, Finish finish) {
    const Slice *slice = sweep.slices + first / lanes, *last = sweep.slices + end / lanes;
    for (Index row = first; slice != last;) {
      if (slice->kind == SliceKind::diagonals && slice->width == 6) {
        slice = for_each_alike<6>(sweep, slice, last, row, finish);
      } else if (slice->kind == SliceKind::diagonals && slice->width == 4) {
        slice = for_each_alike<4>(sweep, slice, last, row, finish);
      } else if (slice->is_sorted) {
        Real sums[sorted_slices * lanes];
        sum_sorted(sweep, slice, row, sums);
        for (const Slice *next = slice + sorted_slices; slice != next; slice++, row += lanes)
          finish(row, load(sweep.in + row), gather(sums, sweep.sorted_places + row));
      } else {
        const Vector own = load(sweep.in + row);
        finish(row, own, negated_product(sweep, *slice, sweep.in + row, own));
        row += lanes;
        slice++;
      }
    }
  }

 public:
  static void run(const SliceSweep<Real> &shared, int first, int end) {
    // A local copy tells the compiler that no store changes it.
    const SliceSweep<Real> sweep = shared;
    const auto residual = [&](Index row, Vector sum) { return load(sweep.rhs + row) + sum; };
    if (sweep.result == RowResult::product)
      for_each_slice(sweep, first, end, [&](Index row, Vector, Vector sum) { store(sweep.out + row, -sum); });
    else if (sweep.result == RowResult::residual)
      for_each_slice(sweep, first, end,
                     [&](Index row, Vector, Vector sum) { store(sweep.out + row, residual(row, sum)); });
    else if (sweep.result == RowResult::update)
      for_each_slice(sweep, first, end, [&](Index row, Vector, Vector sum) {
        const Vector start = load(sweep.rhs + row), change = -sweep.weight * sum;
        store(sweep.out + row,
              start + (sweep.momentum == 0 ? change : change + sweep.momentum * (start - load(sweep.out + row))));
      });
    else if (sweep.momentum == 0)
      for_each_slice(sweep, first, end, [&](Index row, Vector own, Vector sum) {
        store(sweep.out + row, own + sweep.weight * residual(row, sum));
      });
    else
      for_each_slice(sweep, first, end, [&](Index row, Vector own, Vector sum) {
        store(sweep.out + row,
              own + (sweep.weight * residual(row, sum) + sweep.momentum * (own - load(sweep.out + row))));
      });
  }
};

}  // namespace

extern const SparseKernels SRJ_SPARSE_KERNELS;
const SparseKernels SRJ_SPARSE_KERNELS{SliceKernel<float>::run, SliceKernel<double>::run};

}  // namespace srj
