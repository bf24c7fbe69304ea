// The interface of the kernels on planes. Plain data only, as for the stencil kernel.
#pragma once

#include <cstddef>
#include <cstdint>

#include "sweep/row_result.hpp"

namespace srj {

// Memory that will soon be needed. The kernels, which work in the cache, prefetch some of it with each line.
struct PrefetchQueue {
  static constexpr int capacity = 16;
  struct Range {
    const char *first, *end;
  } ranges[capacity];
  int count;
};

// Consecutive lines of planes, and of the fields on them.
template <class Real>
struct PlaneLines {
  RowResult result;  // but not `update`
  const float *coefficients;
  const std::uint32_t *places;  // of the lines' coefficients, in sixteens
  int count, width;
  std::ptrdiff_t line_stride, plane_stride;
  const Real *in, *rhs;
  Real *out;
  Real weight, momentum;
  PrefetchQueue *queue;
};

// A line's arrays lie `pitch` apart, in the order of StarSlots.
struct StarArrays {
  int dimensions;
  bool is_symmetric, is_transposed;
  std::ptrdiff_t pitch, places_in_plane;
};

// The offsets are those of a block's first array.
struct BoxArrays {
  static constexpr int most_components = 3;

  int components, pairs;
  std::ptrdiff_t pitch, row_sums, smoother, inverse_diagonal;  // the first is also a field's, between its components
  // Of opposite lines around a point's own. The one behind holds the transposes of its blocks.
  struct Pair {
    std::ptrdiff_t step, line, block;  // in a field; among the places; the offset of the middle neighbour's block
  } pair[4];
  // Unless it is null, sweeps and residuals in float take the couplings from here, where they lie as they do in float.
  const std::uint16_t *halves;
  float half_unit;
};

// Parts of consecutive lines, from the first point of a box on. Only the points from `begin` up to `end` take part.
struct BoxLines {
  const float *inverse_diagonals;  // of a line whose place is zero
  const std::uint32_t *places;
  int count, begin, end;
  bool has_pairs;             // or else a box has one point of a line
  int height, skipped_lines;  // of a box; and how many of the first box's come before these
  std::ptrdiff_t line_stride, coarse_line_stride;
};

template <class Real>
struct PlaneKernelsIn {
  void (*run_star)(const StarArrays &arrays, const PlaneLines<Real> &lines);
  // With no `in`, it is the sweep from zero.
  void (*run_box)(const BoxArrays &arrays, const PlaneLines<Real> &lines);
  // Both may touch two vectors past the end, and leave their values as they were.
  void (*restrict_lines)(const BoxLines &lines, const Real *residual, Real *coarse);
  void (*prolong_lines)(const BoxLines &lines, const Real *coarse, Real *x);
};

struct PlaneKernels {
  PlaneKernelsIn<float> in_float;
  PlaneKernelsIn<double> in_double;
};

}  // namespace srj
