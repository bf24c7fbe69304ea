// The interface of the kernels that work point by point. Plain data only, as for the stencil kernel.
#pragma once

#include <cstddef>

namespace srj {

// Each takes `count` values of its arrays, which need no alignment.
template <class Real>
struct PointwiseKernelsIn {
  // to = times · factors ∘ from + kept · to. `factors` may be null, and `to` is not read unless some is kept.
  void (*combine)(Real *to, Real times, const Real *factors, const Real *from, Real kept, std::ptrdiff_t count);
  double (*dot)(const Real *weights, const Real *u, const Real *v, std::ptrdiff_t count);
  // Adds the squares of sizes ∘ r and of r, and their product, to three sums.
  void (*measure)(const Real *sizes, const Real *r, double *sums, std::ptrdiff_t count);
  // Zero where `from` is not positive.
  void (*reciprocals)(Real *to, const float *from, std::ptrdiff_t count);
};

struct PointwiseKernels {
  PointwiseKernelsIn<float> in_float;
  PointwiseKernelsIn<double> in_double;
};

}  // namespace srj
