// Compiled once for each instruction set, with SRJ_KERNEL_SET, SRJ_KERNEL_NAME and SRJ_VECTOR_BYTES defined.
#include "sweep/stencil/kernel.hpp"

#define SRJ_INLINE inline __attribute__((always_inline))

namespace srj {
namespace {

using Index = std::ptrdiff_t;

// Taps is 0 where the number is known only at run time.
template <class Real, int Taps, bool IsStar, bool HasMomentum>
class Kernel {
  typedef Real Vector __attribute__((vector_size(SRJ_VECTOR_BYTES)));
  typedef Real Unaligned __attribute__((vector_size(SRJ_VECTOR_BYTES), aligned(sizeof(Real))));
  static constexpr int lanes = SRJ_VECTOR_BYTES / sizeof(Real);

  static SRJ_INLINE Vector load(const Real *at) { return *reinterpret_cast<const Unaligned *>(at); }
  static SRJ_INLINE void store(Real *at, Vector value) { *reinterpret_cast<Unaligned *>(at) = value; }
  static SRJ_INLINE Vector broadcast(Real value) { return value - Vector{}; }

  // Updates one vector in each of `Lines` neighbouring lines. The lines of a star share their loads.
  template <int Lines, class Coefficient>
  static SRJ_INLINE void update(const LineSweep<Real> &sweep, Index at, Coefficient coefficient) {
    const Index stride = sweep.line_stride;
    const int taps = Taps > 0 ? Taps : sweep.taps;
    const Real *in = sweep.in + at;
    Vector centre[Lines], sum[Lines];
    for (int line = 0; line < Lines; line++) {
      centre[line] = load(in + line * stride);
      sum[line] = load(sweep.rhs + at + line * stride) - coefficient(taps) * centre[line];
    }
    if constexpr (IsStar) {
      const Index plane = Taps == 6 ? sweep.tap_offsets[5] : 0;
      for (int line = 0; line < Lines; line++) {
        const Real *here = in + line * stride;
        const Vector middle = centre[line];
        sum[line] += coefficient(0) * (load(here - 1) - middle);
        sum[line] += coefficient(1) * (load(here + 1) - middle);
        sum[line] += coefficient(2) * ((line > 0 ? centre[line - 1] : load(here - stride)) - middle);
        sum[line] += coefficient(3) * ((line + 1 < Lines ? centre[line + 1] : load(here + stride)) - middle);
        if constexpr (Taps == 6) {
          sum[line] += coefficient(4) * (load(here - plane) - middle);
          sum[line] += coefficient(5) * (load(here + plane) - middle);
        }
      }
    } else {
      for (int tap = 0; tap < taps; tap++)
        for (int line = 0; line < Lines; line++)
          sum[line] += coefficient(tap) * (load(in + line * stride + sweep.tap_offsets[tap]) - centre[line]);
    }
    for (int line = 0; line < Lines; line++) {
      Real *out = sweep.out + at + line * stride;
      Vector change = sweep.weight * sum[line];
      if constexpr (HasMomentum) change += sweep.momentum * (centre[line] - load(out));
      store(out, centre[line] + change);
    }
  }

  template <int Lines>
  static SRJ_INLINE void sweep_run(const LineSweep<Real> &sweep, Index first, const Run &run) {
    const Real *stored = sweep.coefficients + run.coefficients;
    const Index end = first + run.end;
    if (!run.is_constant) {
      for (Index at = first + run.begin; at < end; at += lanes, stored += Index{sweep.taps + 1} * lanes)
        update<Lines>(sweep, at, [&](Index k) { return load(stored + k * lanes); });
    } else if constexpr (IsStar) {
      Vector held[Taps + 1];
      for (int k = 0; k <= Taps; k++) held[k] = broadcast(stored[k]);
      for (Index at = first + run.begin; at < end; at += lanes) update<Lines>(sweep, at, [&](Index k) { return held[k]; });
    } else {
      for (Index at = first + run.begin; at < end; at += lanes)
        update<Lines>(sweep, at, [&](Index k) { return broadcast(stored[k]); });
    }
  }

  template <int Lines>
  static SRJ_INLINE void sweep_group(const LineSweep<Real> &sweep, Index first, LineRuns runs, Vector lane_numbers) {
    for (int run = runs.begin; run < runs.end; run++) sweep_run<Lines>(sweep, first, sweep.runs[run]);
    const int used = sweep.width % lanes;
    for (int line = 0; used != 0 && line < Lines; line++) {
      Real *last = sweep.out + first + line * sweep.line_stride + (sweep.width - used);
      store(last, lane_numbers < static_cast<Real>(used) ? load(last) : Vector{});
    }
  }

 public:
  static void sweep_lines(const LineSweep<Real> &shared, Index first, const LineRuns *lines, int count) {
    // Local copies tell the compiler that no store changes them.
    LineSweep<Real> sweep = shared;
    Index offsets[Taps + 1];
    for (int tap = 0; tap < Taps; tap++) offsets[tap] = shared.tap_offsets[tap];
    if (Taps > 0) sweep.tap_offsets = offsets;
    Vector lane_numbers;
    for (int lane = 0; lane < lanes; lane++) lane_numbers[lane] = static_cast<Real>(lane);

    constexpr int group = 2;
    for (int line = 0; line < count;) {
      bool alike = line + group <= count;
      for (int other = 1; alike && other < group; other++) alike = lines[line + other].begin == lines[line].begin;
      if (alike)
        sweep_group<group>(sweep, first + line * sweep.line_stride, lines[line], lane_numbers);
      else
        sweep_group<1>(sweep, first + line * sweep.line_stride, lines[line], lane_numbers);
      line += alike ? group : 1;
    }
  }
};

template <class Real, bool HasMomentum>
SweepLines<Real> kernel_for(const LineSweep<Real> &sweep) {
  if (sweep.is_star && sweep.taps == 4) return Kernel<Real, 4, true, HasMomentum>::sweep_lines;
  if (sweep.is_star && sweep.taps == 6) return Kernel<Real, 6, true, HasMomentum>::sweep_lines;
  if (sweep.taps == 8) return Kernel<Real, 8, false, HasMomentum>::sweep_lines;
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
