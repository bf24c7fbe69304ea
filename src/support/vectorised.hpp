// Wide vectors for the loops outside the kernels, which are compiled for any processor of its family.
#pragma once

#include <cstdint>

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

// Calls body(i) from `first` up to `end`. No call may depend on another.
template <class Body>
void for_each_index(int first, int end, Body body) {
  vectorised([=] {
    for (int i = first; i < end; i++) body(i);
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
