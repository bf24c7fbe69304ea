// Compiled once for each instruction set, with SRJ_STENCIL_KERNELS and SRJ_VECTOR_BYTES defined.
#include "sweep/stencil/kernel.hpp"

#include "sweep/simd.hpp"

namespace srj {
namespace {

constexpr int most_taps = 124;

template <class Real>
struct LineSimd : Simd<Real> {
  using typename Simd<Real>::Vector;
  using Simd<Real>::lanes, Simd<Real>::load, Simd<Real>::store;

  // What follows the `width` points of a line must stay zero, up to `end`.
  static SRJ_INLINE void clear_tails(Real *line, Index width, Index end, int count, Index stride) {
    const Index whole = width / lanes * lanes;
    if (whole == end) return;
    Vector position;
    for (int lane = 0; lane < lanes; lane++) position[lane] = static_cast<Real>(lane);
    const auto is_point = position < static_cast<Real>(width - whole);
    for (; count > 0; count--, line += stride) {
      store(line + whole, is_point ? load(line + whole) : Vector{});
      for (Index at = whole + lanes; at < end; at += lanes) store(line + at, Vector{});
    }
  }
};

// A constant run's whole update as one sum of products. The centre's factor is found last, from the rounded others,
// so that their sum is right however they were rounded.
template <class Real, int Taps>
struct Factors {
  Real taps[Taps > 0 ? Taps : most_taps];
  Real centre;

  SRJ_INLINE Factors(const LineSweep<Real> &sweep, const Real *stored, Real momentum) {
    const double weight = sweep.weight;
    double rest = 1.0 + momentum - weight * stored[sweep.taps];
    for (int tap = 0; tap < (Taps > 0 ? Taps : sweep.taps); tap++) {
      taps[tap] = sweep.weight * stored[tap];
      if constexpr (sizeof(Real) < sizeof(double)) rest -= taps[tap];
    }
    centre = static_cast<Real>(rest);
  }
};

// Whether a star's coefficients are the same both ways along each axis, which saves multiplications.
template <int Taps, class Real>
SRJ_INLINE bool is_mirrored(const Real *stored) {
  bool same = true;
  for (int tap = 0; tap < Taps; tap += 2) same &= stored[tap] == stored[tap + 1];
  return same;
}

// One axis's share of Σ c · neighbour. The axes are summed apart, which hides the latency of the additions.
template <bool IsMirrored, class Vector, class Coefficient>
SRJ_INLINE Vector along_axis(Coefficient c, Index tap, Vector before, Vector after) {
  return IsMirrored ? c(tap) * (before + after) : c(tap) * before + c(tap + 1) * after;
}

// Taps is 0 where the number is known only at run time.
template <class Real, int Taps, bool IsStar, bool HasMomentum>
class Kernel : LineSimd<Real> {
  using typename Simd<Real>::Vector;
  using Simd<Real>::lanes, Simd<Real>::load, Simd<Real>::store, Simd<Real>::broadcast, LineSimd<Real>::clear_tails;
  // Long lines are swept in blocks that share their loads. On short ones the extra streams would defeat the prefetcher.
  static constexpr int block = IsStar && Taps == 4 ? 4 : 1, long_line = 24 * lanes;

  // Adds Σ c · neighbour to one vector in each of `Lines` neighbouring lines.
  template <int Lines, bool IsMirrored, class Coefficient>
  static SRJ_INLINE void add_neighbours(const LineSweep<Real> &sweep, const Real *in, const Vector *centre,
                                        Coefficient c, Vector *sum) {
    const Index stride = sweep.line_stride;
    if constexpr (IsStar) {
      for (int line = 0; line < Lines; line++) {
        const Real *here = in + line * stride;
        Vector neighbours = along_axis<IsMirrored>(c, 0, load(here - 1), load(here + 1));
        neighbours += along_axis<IsMirrored>(c, 2, line > 0 ? centre[line - 1] : load(here - stride),
                                             line + 1 < Lines ? centre[line + 1] : load(here + stride));
        if constexpr (Taps == 6)
          neighbours +=
              along_axis<IsMirrored>(c, 4, load(here - sweep.tap_offsets[5]), load(here + sweep.tap_offsets[5]));
        sum[line] += neighbours;
      }
    } else {
      // Four chains hide the latency of the additions.
      const int taps = Taps > 0 ? Taps : sweep.taps;
      const auto term = [&](int tap) { return c(tap) * load(in + sweep.tap_offsets[tap]); };
      Vector chains[4] = {sum[0]};
      int tap = 0;
      for (; tap + 4 <= taps; tap += 4)
        for (int chain = 0; chain < 4; chain++) chains[chain] += term(tap + chain);
      for (; tap < taps; tap++) chains[1] += term(tap);
      sum[0] = (chains[0] + chains[1]) + (chains[2] + chains[3]);
    }
  }

  template <bool CentreVaries>
  static SRJ_INLINE void sweep_varying(const LineSweep<Real> &sweep, Index begin, Index end, const Real *stored) {
    const Index taps = Taps > 0 ? Taps : sweep.taps;
    for (Index at = begin; at < end; at += lanes, stored += (taps + CentreVaries) * lanes) {
      const auto c = [&](Index tap) { return load(stored + tap * lanes); };
      Vector centre = load(sweep.in + at);
      Vector sum = load(sweep.rhs + at) - (CentreVaries ? c(taps) : broadcast(sweep.centre)) * centre;
      add_neighbours<1, false>(sweep, sweep.in + at, &centre, c, &sum);
      if constexpr (HasMomentum) centre += sweep.momentum * (centre - load(sweep.out + at));
      store(sweep.out + at, centre + sweep.weight * sum);
    }
  }

  template <int Lines, bool IsMirrored>
  static SRJ_INLINE void sweep_block(const LineSweep<Real> &sweep, Index begin, Index end,
                                     const Factors<Real, Taps> &factors) {
    const Index stride = sweep.line_stride;
    for (Index at = begin; at < end; at += lanes) {
      Vector centre[Lines], sum[Lines];
      for (int line = 0; line < Lines; line++) {
        centre[line] = load(sweep.in + at + line * stride);
        sum[line] = sweep.weight * load(sweep.rhs + at + line * stride);
        if constexpr (HasMomentum) sum[line] -= sweep.momentum * load(sweep.out + at + line * stride);
        sum[line] += factors.centre * centre[line];
      }
      add_neighbours<Lines, IsMirrored>(
          sweep, sweep.in + at, centre, [&](Index tap) { return broadcast(factors.taps[tap]); }, sum);
      for (int line = 0; line < Lines; line++) store(sweep.out + at + line * stride, sum[line]);
    }
  }

  template <bool IsMirrored>
  static SRJ_INLINE void sweep_constant(const LineSweep<Real> &sweep, Index first, int count, const Run &run) {
    const Factors<Real, Taps> factors(sweep, sweep.coefficients + run.coefficients, sweep.momentum);
    const Index stride = sweep.line_stride;
    Index begin = first + run.begin, end = first + run.end;
    for (; run.end - run.begin >= long_line && count >= block;
         count -= block, begin += block * stride, end += block * stride)
      sweep_block<block, IsMirrored>(sweep, begin, end, factors);
    // Whole lines join into one stream, straight through their padding.
    if (run.begin == 0 && run.end >= sweep.width && count > 0) {
      end += (count - 1) * stride;
      count = 1;
    }
    for (; count > 0; count--, begin += stride, end += stride) sweep_block<1, IsMirrored>(sweep, begin, end, factors);
  }

  // Sweeps one run in each of `count` lines that share it.
  static SRJ_INLINE void sweep_run(const LineSweep<Real> &sweep, Index first, int count, const Run &run) {
    const Real *stored = sweep.coefficients + run.coefficients;
    if (run.is_constant) {
      if constexpr (IsStar)
        if (is_mirrored<Taps>(stored)) return sweep_constant<true>(sweep, first, count, run);
      return sweep_constant<false>(sweep, first, count, run);
    }
    for (; count > 0; count--, first += sweep.line_stride)
      sweep.centre_varies ? sweep_varying<true>(sweep, first + run.begin, first + run.end, stored)
                          : sweep_varying<false>(sweep, first + run.begin, first + run.end, stored);
  }

 public:
  static void sweep_lines(const LineSweep<Real> &shared, Index first, const LineRuns *lines, int count) {
    // Local copies tell the compiler that no store changes them.
    LineSweep<Real> sweep = shared;
    Index offsets[Taps + 1];
    for (int tap = 0; tap < Taps; tap++) offsets[tap] = shared.tap_offsets[tap];
    if (Taps > 0) sweep.tap_offsets = offsets;

    for (int line = 0, end = 0; line < count; line = end) {
      while (end < count && lines[end].begin == lines[line].begin) end++;
      for (int run = lines[line].begin; run < lines[line].end; run++) {
        const Run held = sweep.runs[run];
        sweep_run(sweep, first + line * sweep.line_stride, end - line, held);
      }
      clear_tails(sweep.out + first + line * sweep.line_stride, sweep.width, sweep.line_stride, end - line,
                  sweep.line_stride);
    }
  }
};

template <int Taps>
class ColourKernel : LineSimd<float> {
  template <bool IsMirrored, class Coefficient>
  static SRJ_INLINE Vector add_neighbours(Vector sum, const LineSweep<float> &sweep, Index at, int skip, Index plane,
                                          Coefficient c) {
    const float *in = sweep.in + at;
    Vector neighbours = along_axis<IsMirrored>(c, 0, load(in + skip - 1), load(in + skip));
    neighbours += along_axis<IsMirrored>(c, 2, load(in - sweep.line_stride), load(in + sweep.line_stride));
    if constexpr (Taps == 6) neighbours += along_axis<IsMirrored>(c, 4, load(in - plane), load(in + plane));
    return sum + neighbours;
  }

  template <bool IsMirrored>
  static SRJ_INLINE void sweep_constant(const LineSweep<float> &sweep, Index first, int count, int skip, Index plane,
                                        const Run &run) {
    // The point's own factor is near −1, too coarse in float to balance the others, so it comes in two parts.
    const float coarse = sweep.weight * sweep.centre - 1;
    const Factors<float, Taps> factors(sweep, sweep.coefficients + run.coefficients, coarse);
    for (; count > 0; count--, first += sweep.line_stride, skip ^= 1)
      for (Index at = first + run.begin; at < first + run.end; at += lanes) {
        const Vector own = load(sweep.out + at);
        Vector sum = sweep.weight * load(sweep.rhs + at);
        sum += factors.centre * own;
        sum -= coarse * own;
        store(sweep.out + at, add_neighbours<IsMirrored>(sum, sweep, at, skip, plane,
                                                         [&](Index tap) { return broadcast(factors.taps[tap]); }));
      }
  }

  static SRJ_INLINE void sweep_varying(const LineSweep<float> &sweep, Index first, int count, int skip, Index plane,
                                       const Run &run) {
    for (; count > 0; count--, first += sweep.line_stride, skip ^= 1) {
      const float *stored = sweep.coefficients + run.coefficients;
      for (Index at = first + run.begin; at < first + run.end; at += lanes, stored += Index{Taps} * lanes) {
        const Vector own = load(sweep.out + at), sum = load(sweep.rhs + at) - sweep.centre * own;
        store(sweep.out + at, own + sweep.weight * add_neighbours<false>(sum, sweep, at, skip, plane, [&](Index tap) {
                                      return load(stored + tap * lanes);
                                    }));
      }
    }
  }

 public:
  static void sweep_lines(const LineSweep<float> &shared, Index first, const LineRuns *lines, int count,
                          int first_skip) {
    const LineSweep<float> sweep = shared;
    const Index stride = sweep.line_stride, plane = sweep.tap_offsets[Taps - 1];
    int line = 0;
    // Where the coefficients vary each line is one run of its own, and too short to bear the general loop.
    for (; line < count && lines[line].end == lines[line].begin + 1 && !sweep.runs[lines[line].begin].is_constant;
         line++)
      sweep_varying(sweep, first + line * stride, 1, (first_skip + line) & 1, plane, sweep.runs[lines[line].begin]);
    for (int end = line; line < count; line = end) {
      while (end < count && lines[end].begin == lines[line].begin) end++;
      const Index start = first + line * stride;
      const int skip = (first_skip + line) % 2;
      for (int index = lines[line].begin; index < lines[line].end; index++) {
        const Run run = sweep.runs[index];
        if (!run.is_constant)
          sweep_varying(sweep, start, end - line, skip, plane, run);
        else if (is_mirrored<Taps>(sweep.coefficients + run.coefficients))
          sweep_constant<true>(sweep, start, end - line, skip, plane, run);
        else
          sweep_constant<false>(sweep, start, end - line, skip, plane, run);
      }
    }
    const Index swept = Index{(sweep.width + 1) / 2 + lanes - 1} / lanes * lanes;
    for (int line = 0; line < 2; line++)
      clear_tails(sweep.out + first + line * stride, (sweep.width + 1 - (first_skip + line) % 2) / 2, swept,
                  (count + 1 - line) / 2, 2 * stride);
  }
};

void sweep_colour(const LineSweep<float> &sweep, Index first, const LineRuns *lines, int count, int skip) {
  (sweep.taps == 4 ? ColourKernel<4>::sweep_lines : ColourKernel<6>::sweep_lines)(sweep, first, lines, count, skip);
}

template <class Real, bool HasMomentum>
SweepLines<Real> kernel_for(const LineSweep<Real> &sweep) {
  if (sweep.is_star && sweep.taps == 4) return Kernel<Real, 4, true, HasMomentum>::sweep_lines;
  if (sweep.is_star && sweep.taps == 6) return Kernel<Real, 6, true, HasMomentum>::sweep_lines;
  if (sweep.taps == 8) return Kernel<Real, 8, false, HasMomentum>::sweep_lines;
  if (sweep.taps == 26) return Kernel<Real, 26, false, HasMomentum>::sweep_lines;
  return Kernel<Real, 0, false, HasMomentum>::sweep_lines;
}

template <class Real>
void sweep_lines(const LineSweep<Real> &sweep, Index first, const LineRuns *lines, int count) {
  (sweep.momentum != 0 ? kernel_for<Real, true>(sweep) : kernel_for<Real, false>(sweep))(sweep, first, lines, count);
}

}  // namespace

extern const StencilKernels SRJ_STENCIL_KERNELS;
const StencilKernels SRJ_STENCIL_KERNELS{sweep_lines<float>, sweep_lines<double>, sweep_colour};

}  // namespace srj
