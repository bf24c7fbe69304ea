// Wide vectors for the loops outside the kernels, which are compiled for any processor of its family.
#pragma once

#include <array>
#include <cstdint>
#include <numeric>
#include <type_traits>

namespace srj {

// Calls work(). On x86 there is a second copy of it and of all that it calls, for processors with AVX2. That has no
// fused multiplications, so both give the same bits.
#ifdef SRJ_HAVE_X86_KERNELS
template <class Work>
__attribute__((target("avx2"), flatten)) auto with_avx2(Work work) {
  return work();
}

template <class Work>
auto vectorised(Work work) {
  return __builtin_cpu_supports("avx2") ? with_avx2(work) : work();
}
#else
template <class Work>
auto vectorised(Work work) {
  return work();
}
#endif

// Calls body(i) from `first` up to `end`. No call may depend on another. This one is for use inside vectorised().
template <class Body>
void for_each_independent(int first, int end, Body body) {
#ifndef __clang__
#pragma GCC ivdep
#endif
  for (int i = first; i < end; i++) body(i);
}

// The same for the lanes of a few vectors. Unrolled first, the loop would not be vectorised.
template <int Lanes, class Body>
void for_each_lane(Body body) {
#ifndef __clang__
#pragma GCC ivdep
#endif
#pragma GCC unroll 1
  for (int lane = 0; lane < Lanes; lane++) body(lane);
}

// A size that the compiler knows.
template <int Size>
struct Fixed : std::integral_constant<int, Size> {};

template <int A, int B>
constexpr Fixed<A * B> operator*(Fixed<A>, Fixed<B>) {
  return {};
}

// Calls body(k) for k below Count, with no loop that would keep the one around it from being vectorised.
template <int Count, class Body>
void unrolled(Body body) {
  if constexpr (Count > 0) unrolled<Count - 1>(body), body(Count - 1);
}

template <class Body>
void for_each_index(int first, int end, Body body) {
  vectorised([=] { for_each_independent(first, end, body); });
}

// The same, and returns the bits that any call has returned.
template <class Body>
int bits_for_each_index(int first, int end, Body body) {
  return vectorised([=] {
    int bits = 0;
    for_each_independent(first, end, [&](int i) { bits |= body(i); });
    return bits;
  });
}

// Several running sums or maxima let the compiler use vectors, hide the latency of each, and keep float's error small.
constexpr int running_sums = 8;

// Calls add(i, chain) from `first` up to `end`, for each of them in turn. For use inside vectorised().
template <class Add>
void for_each_in_chains(std::ptrdiff_t first, std::ptrdiff_t end, Add add) {
  for (; first + running_sums <= end; first += running_sums)
    for_each_lane<running_sums>([&](int chain) { add(first + chain, chain); });
  for (; first < end; first++) add(first, 0);
}

// Σ term(i)
template <class Real, class Term>
inline double sum_of(int first, int end, Term term) {
  return vectorised([=] {
    std::array<Real, running_sums> sums{};
    for_each_in_chains(first, end, [&](std::ptrdiff_t i, int chain) { sums[chain] += term(i); });
    return std::accumulate(sums.begin(), sums.end(), 0.0);
  });
}

// The compiler splits these where the processor's vectors are shorter. Functions take them by reference, as the way to
// pass them by value depends on the instruction set. Compare only those of 16 bytes: GCC takes longer ones apart.
template <class Value, int Lanes>
struct VectorOf {
  typedef Value Type __attribute__((vector_size(Lanes * sizeof(Value))));
};
template <class Value, int Lanes>
using Vector = typename VectorOf<Value, Lanes>::Type;

}  // namespace srj
