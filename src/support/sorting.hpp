#pragma once

#include <algorithm>
#include <functional>

namespace srj {

// For the entries of a row, which are usually few and nearly in order. std::sort takes longer to start than that.
template <class Value, class Less = std::less<>>
inline void sort_few(Value *first, Value *end, Less less = {}) {
  constexpr int most_for_insertion = 32;
  if (end - first > most_for_insertion) return std::sort(first, end, less);
  for (Value *next = first; next != end; next++) {
    const Value value = *next;
    Value *place = next;
    for (; place != first && less(value, place[-1]); place--) *place = place[-1];
    *place = value;
  }
}

}  // namespace srj
