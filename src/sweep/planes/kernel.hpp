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

// Consecutive lines of a star's planes, and of the fields on them.
template <class Real>
struct StarLines {
  // Where the arrays of a line lie, from the start of the coefficients of that line or of a neighbouring one.
  struct Array {
    std::ptrdiff_t line, offset;
  };

  RowResult result;  // but not `update`
  int dimensions;
  bool is_transposed;
  const float *coefficients;
  const std::uint32_t *places;  // of the lines' coefficients, in sixteens
  Array couplings[6], reverse_couplings[6];
  std::ptrdiff_t inverse_diagonal, row_sum;
  int count, width;
  std::ptrdiff_t line_stride, plane_stride;
  const Real *in, *rhs;
  Real *out;
  Real weight, momentum;
  PrefetchQueue *queue;
};

// Part of a line, from the first point of a box on. Only the points from `begin` up to `end` take part.
struct BoxLine {
  const float *inverse_diagonal;
  int begin, end;
  bool has_pairs;  // or else a box has one point of the line
};

template <class Real>
struct PlaneKernelsIn {
  void (*run)(const StarLines<Real> &lines);
  // Both may touch two vectors past the end, and leave their values as they were.
  void (*restrict_line)(const BoxLine &line, const Real *residual, Real *coarse);
  void (*prolong_line)(const BoxLine &line, const Real *coarse, Real *x);
};

struct PlaneKernels {
  PlaneKernelsIn<float> in_float;
  PlaneKernelsIn<double> in_double;
};

}  // namespace srj
