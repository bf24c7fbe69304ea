// The stencil kernel's interface. kernel.cpp is compiled once for each instruction set, so this header holds plain
// data only: an inline function here could be linked in a version that the processor cannot run.
#pragma once

#include <cstddef>

namespace srj {

// Whole vectors of one line. For each of them a varying run stores a vector of coefficients c for every tap, then one
// for the centre unless that is the same everywhere. A constant run stores its c once, then the centre, or in float the
// row sum, centre − Σ c, on which the lowest modes hang.
struct Run {
  int begin, end;
  bool is_constant;
  std::ptrdiff_t coefficients;
};

// Lines with the same coefficients share their runs.
struct LineRuns {
  int begin, end;
};

// out = in + weight (rhs − centre · in + Σ c · neighbour) + momentum (in − out)
template <class Real>
struct LineSweep {
  const Real *in;
  Real *out;
  const Real *rhs;
  Real weight, momentum;
  bool centre_varies;
  Real centre;  // if it does not
  int width;    // points in a line; what follows up to the next line is zero and stays so
  std::ptrdiff_t line_stride;
  bool is_star;
  int taps;
  const std::ptrdiff_t *tap_offsets;
  const Run *runs;
  const Real *coefficients;
};

// Sweeps `count` consecutive lines, the first of which starts at index `first` of the arrays.
template <class Real>
using SweepLines = void (*)(const LineSweep<Real> &sweep, std::ptrdiff_t first, const LineRuns *lines, int count);

// The same for a star on one colour of a chessboard: `out`, `rhs` and the runs hold half lines of that colour, and `in`
// those of the other. `skip` is 1 if the first line begins with the other colour. There is no momentum.
//   out += weight (rhs − centre · out + Σ c · neighbour)
using SweepHalfLines = void (*)(const LineSweep<float> &sweep, std::ptrdiff_t first, const LineRuns *lines, int count,
                                int skip);

struct KernelSet {
  const char *name;
  int vector_bytes;
  SweepLines<float> sweep_float;
  SweepLines<double> sweep_double;
  SweepHalfLines sweep_colour;
};

extern const KernelSet portable_kernels, avx2_kernels, avx512_kernels;

}  // namespace srj
