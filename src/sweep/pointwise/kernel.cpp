// Compiled once for each instruction set, with SRJ_POINTWISE_KERNELS and SRJ_VECTOR_BYTES defined.
#include "sweep/pointwise/kernel.hpp"

#include "sweep/simd.hpp"

namespace srj {
namespace {

template <class Real>
class PointwiseKernel : Simd<Real> {
  using typename Simd<Real>::Vector;
  using Simd<Real>::lanes, Simd<Real>::load, Simd<Real>::store, Simd<Real>::widened, Simd<Real>::shuffled;

  // Calls body(get, set) for each vector, and then for each value that is left. Those reach that part of an array.
  template <class Body>
  static SRJ_INLINE void for_each_part(Index count, Body body) {
    Index i = 0;
    for (; i + lanes <= count; i += lanes)
      body([i](const Real *array) { return load(array + i); },
           [i](Real *array, Vector value) { store(array + i, value); });
    for (; i < count; i++)
      body([i](const Real *array) { return array[i]; }, [i](Real *array, Real value) { array[i] = value; });
  }

  template <int Width = lanes / 2>
  static SRJ_INLINE Real total(Vector sums) {
    if constexpr (Width == 0)
      return sums[0];
    else
      return total<Width / 2>(sums + shuffled(sums, sums, [](int lane) { return lane ^ Width; }));
  }

 public:
  static void combine(Real *to, Real times, const Real *factors, const Real *from, Real kept, Index count) {
    const auto with_term = [=](auto term) {
      if (kept == 0) return for_each_part(count, [=](auto get, auto set) { set(to, term(get)); });
      for_each_part(count, [=](auto get, auto set) { set(to, term(get) + kept * get(to)); });
    };
    if (factors) return with_term([=](auto get) { return times * get(factors) * get(from); });
    with_term([=](auto get) { return times * get(from); });
  }

  static double dot(const Real *weights, const Real *u, const Real *v, Index count) {
    // Several running sums hide the latency of each, and keep float's error small.
    constexpr Index chains = 4;
    Vector sums[chains] = {};
    const auto add = [&](Index chain, Index i) { sums[chain] += load(weights + i) * load(u + i) * load(v + i); };
    Index i = 0;
    for (; i + chains * lanes <= count; i += chains * lanes)
      for (Index chain = 0; chain < chains; chain++) add(chain, i + chain * lanes);
    for (; i + lanes <= count; i += lanes) add(0, i);
    double sum = total((sums[0] + sums[1]) + (sums[2] + sums[3]));
    for (; i < count; i++) sum += weights[i] * u[i] * v[i];
    return sum;
  }

  static void measure(const Real *sizes, const Real *r, double *sums, Index count) {
    const auto add = [](auto *to, auto size, auto plain) {
      const auto scaled = size * plain;
      to[0] += scaled * scaled;
      to[1] += plain * plain;
      to[2] += scaled * plain;
    };
    Vector even[3] = {}, odd[3] = {};
    Index i = 0;
    for (; i + Index{2} * lanes <= count; i += Index{2} * lanes) {
      add(even, load(sizes + i), load(r + i));
      add(odd, load(sizes + i + lanes), load(r + i + lanes));
    }
    for (int k = 0; k < 3; k++) sums[k] += total(even[k] + odd[k]);
    for (; i < count; i++) add(sums, sizes[i], r[i]);
  }

  static void reciprocals(Real *to, const float *from, Index count) {
    Index i = 0;
    for (; i + lanes <= count; i += lanes) {
      const Vector value = widened(from + i);
      store(to + i, value > 0 ? 1 / value : Vector{});
    }
    for (; i < count; i++) to[i] = from[i] > 0 ? 1 / Real{from[i]} : 0;
  }
};

template <class Real>
constexpr PointwiseKernelsIn<Real> pointwise_in{PointwiseKernel<Real>::combine, PointwiseKernel<Real>::dot,
                                                PointwiseKernel<Real>::measure, PointwiseKernel<Real>::reciprocals};

}  // namespace

extern const PointwiseKernels SRJ_POINTWISE_KERNELS;
const PointwiseKernels SRJ_POINTWISE_KERNELS{pointwise_in<float>, pointwise_in<double>};

}  // namespace srj
