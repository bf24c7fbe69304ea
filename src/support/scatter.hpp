#pragma once

namespace srj {

// sums[places[i]] += value(i), from `first` up to `end`. Processors that may not run a load ahead of a store whose
// address is unknown, as in many virtual machines, are several times faster if a few places are loaded first.
template <class Real, class Value>
inline void scatter_add(Real *sums, const int *places, int first, int end, Value value) {
  constexpr int together = 8;
  for (; first + together <= end; first += together) {
    int place[together];
#pragma GCC unroll 8
    for (int k = 0; k < together; k++) place[k] = places[first + k];
    // Keeps the compiler from moving the loads back down.
    asm volatile("" ::: "memory");
#pragma GCC unroll 8
    for (int k = 0; k < together; k++) sums[place[k]] += value(first + k);
  }
  for (; first < end; first++) sums[places[first]] += value(first);
}

}  // namespace srj
