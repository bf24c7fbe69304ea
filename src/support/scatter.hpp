// Stores to places that are themselves loaded. Processors that may not run a load ahead of a store whose address is
// unknown, as in many virtual machines, are several times faster if a few places are loaded first.
#pragma once

namespace srj {

// Calls store(i, places[i]), from `first` up to `end`.
template <class Store>
inline void for_each_place(const int *places, int first, int end, Store store) {
  constexpr int together = 8;
  for (; first + together <= end; first += together) {
    int place[together];
#pragma GCC unroll 8
    for (int k = 0; k < together; k++) place[k] = places[first + k];
    // Keeps the compiler from moving the loads back down.
    asm volatile("" ::: "memory");
#pragma GCC unroll 8
    for (int k = 0; k < together; k++) store(first + k, place[k]);
  }
  for (; first < end; first++) store(first, places[first]);
}

// sums[places[i]] += value(i)
template <class Real, class Value>
inline void scatter_add(Real *sums, const int *places, int first, int end, Value value) {
  for_each_place(places, first, end, [=](int i, int place) { sums[place] += value(i); });
}

}  // namespace srj
