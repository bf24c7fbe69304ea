// Compiled once for each instruction set, with SRJ_KERNEL_SET, SRJ_KERNEL_NAME and SRJ_VECTOR_BYTES defined.
#include "sweep/stencil/kernel.hpp"

#define SRJ_INLINE inline __attribute__((always_inline))

namespace srj {
namespace {

using Index = std::ptrdiff_t;

constexpr int most_taps = 124;

// Taps is 0 where the number is known only at run time.
template <class Real, int Taps, bool IsStar, bool HasMomentum>
class Kernel {
  typedef Real Vector __attribute__((vector_size(SRJ_VECTOR_BYTES)));
  typedef Real Unaligned __attribute__((vector_size(SRJ_VECTOR_BYTES), aligned(sizeof(Real))));
  static constexpr int lanes = SRJ_VECTOR_BYTES / sizeof(Real);
  // Long lines are swept in blocks that share their loads. On short ones the extra streams would defeat the prefetcher.
  static constexpr int block = IsStar && Taps == 4 ? 4 : 1, long_line = 24 * lanes;

  static SRJ_INLINE Vector load(const Real *at) { return *reinterpret_cast<const Unaligned *>(at); }
  static SRJ_INLINE void store(Real *at, Vector value) { *reinterpret_cast<Unaligned *>(at) = value; }
  static SRJ_INLINE Vector broadcast(Real value) { return value - Vector{}; }

  // Adds Σ c · neighbour to one vector in each of `Lines` neighbouring lines.
  template <int Lines, bool IsMirrored, class Coefficient>
  static SRJ_INLINE void add_neighbours(const LineSweep<Real> &sweep, const Real *in, const Vector *centre, Coefficient c, Vector *sum) {
    const Index stride = sweep.line_stride;
    if constexpr (IsStar) {
      for (int line = 0; line < Lines; line++) {
        const Real *here = in + line * stride;
        const auto along = [&](Index tap, Vector before, Vector after, Vector sum) {
          return IsMirrored ? sum + c(tap) * (before + after) : sum + c(tap) * before + c(tap + 1) * after;
        };
        sum[line] = along(0, load(here - 1), load(here + 1), sum[line]);
        sum[line] = along(2, line > 0 ? centre[line - 1] : load(here - stride), line + 1 < Lines ? centre[line + 1] : load(here + stride), sum[line]);
        if constexpr (Taps == 6) sum[line] = along(4, load(here - sweep.tap_offsets[5]), load(here + sweep.tap_offsets[5]), sum[line]);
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

  // What follows the last point of a line must stay zero.
  static SRJ_INLINE void clear_tails(const LineSweep<Real> &sweep, Index first, int count) {
    const Index whole = sweep.width / lanes * lanes;
    Vector position;
    for (int lane = 0; lane < lanes; lane++) position[lane] = static_cast<Real>(lane);
    const auto is_point = position < static_cast<Real>(sweep.width - whole);
    for (Real *line = sweep.out + first; count-- > 0; line += sweep.line_stride) {
      store(line + whole, is_point ? load(line + whole) : Vector{});
      for (Index at = whole + lanes; at < sweep.line_stride; at += lanes) store(line + at, Vector{});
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

  // A constant run's whole update as one sum of products. The centre's factor is found last, from the rounded
  // others, so that their sum is right however they were rounded.
  struct Factors {
    Real taps[Taps > 0 ? Taps : most_taps];
    Real centre;

    SRJ_INLINE Factors(const LineSweep<Real> &sweep, const Run &run) {
      const Real *stored = sweep.coefficients + run.coefficients;
      const double weight = sweep.weight;
      double rest = 1.0 + sweep.momentum - weight * stored[sweep.taps];
      for (int tap = 0; tap < (Taps > 0 ? Taps : sweep.taps); tap++) {
        taps[tap] = sweep.weight * stored[tap];
        if constexpr (sizeof(Real) < sizeof(double)) rest += weight * stored[tap] - taps[tap];
      }
      centre = static_cast<Real>(rest);
    }
  };

  template <int Lines, bool IsMirrored>
  static SRJ_INLINE void sweep_block(const LineSweep<Real> &sweep, Index begin, Index end, const Factors &factors) {
    const Index stride = sweep.line_stride;
    for (Index at = begin; at < end; at += lanes) {
      Vector centre[Lines], sum[Lines];
      for (int line = 0; line < Lines; line++) {
        centre[line] = load(sweep.in + at + line * stride);
        sum[line] = sweep.weight * load(sweep.rhs + at + line * stride);
        if constexpr (HasMomentum) sum[line] -= sweep.momentum * load(sweep.out + at + line * stride);
        sum[line] += factors.centre * centre[line];
      }
      add_neighbours<Lines, IsMirrored>(sweep, sweep.in + at, centre, [&](Index tap) { return broadcast(factors.taps[tap]); }, sum);
      for (int line = 0; line < Lines; line++) store(sweep.out + at + line * stride, sum[line]);
    }
  }

  template <bool IsMirrored>
  static SRJ_INLINE void sweep_constant(const LineSweep<Real> &sweep, Index first, int count, const Run &run) {
    const Factors factors(sweep, run);
    const Index stride = sweep.line_stride;
    Index begin = first + run.begin, end = first + run.end;
    for (; run.end - run.begin >= long_line && count >= block; count -= block, begin += block * stride, end += block * stride)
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
      bool is_mirrored = IsStar;
      for (int tap = 0; IsStar && tap < Taps; tap += 2) is_mirrored &= stored[tap] == stored[tap + 1];
      return is_mirrored ? sweep_constant<IsStar>(sweep, first, count, run) : sweep_constant<false>(sweep, first, count, run);
    }
    for (; count > 0; count--, first += sweep.line_stride)
      sweep.centre_varies ? sweep_varying<true>(sweep, first + run.begin, first + run.end, stored) : sweep_varying<false>(sweep, first + run.begin, first + run.end, stored);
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
      clear_tails(sweep, first + line * sweep.line_stride, end - line);
    }
  }
};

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

extern const KernelSet SRJ_KERNEL_SET;
const KernelSet SRJ_KERNEL_SET{SRJ_KERNEL_NAME, SRJ_VECTOR_BYTES, sweep_lines<float>, sweep_lines<double>};

}  // namespace srj
