// The sparse kernel's interface. Plain data only, as for the stencil kernel.
#pragma once

#include "operator/sparse/slice.hpp"
#include "sweep/row_result.hpp"

namespace srj {

template <class Real>
struct SliceSweep {
  const Slice *slices;
  const Real *values;
  const std::int32_t *indices;
  const std::uint8_t *sorted_rows, *sorted_places;
  RowResult result;
  const Real *in, *rhs;
  Real *out;
  Real weight, momentum;
};

// The rows from `first` up to `end`, which bound whole slices.
template <class Real>
using SweepSlices = void (*)(const SliceSweep<Real> &sweep, int first, int end);

struct SparseKernels {
  SweepSlices<float> in_float;
  SweepSlices<double> in_double;
};

}  // namespace srj
