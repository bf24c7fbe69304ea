// The stencil kernel's interface. kernel.cpp is compiled once for each instruction set, so this header holds plain
// data only: an inline function here could be linked in a version that the processor cannot run.
#pragma once

#include "operator/stencil/runs.hpp"

namespace srj {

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

struct StencilKernels {
  SweepLines<float> in_float;
  SweepLines<double> in_double;
  SweepHalfLines sweep_colour;
};

}  // namespace srj
