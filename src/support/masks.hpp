// Choices by arithmetic. A compiler may turn `?:` into a branch, which keeps a loop from being vectorised, and which
// the entries of a mesh make unpredictable.
#pragma once

#include <cstdint>
#include <cstring>
#include <type_traits>

namespace srj {

// A mask has all its bits set, or none. Here a − b must not overflow.
inline int mask_below(int a, int b) { return (a - b) >> 31; }

// Neither may be negative.
inline int mask_equal(int a, int b) { return ((a ^ b) - 1) >> 31; }

inline std::int32_t bits_of(float value) {
  std::int32_t bits = 0;
  std::memcpy(&bits, &value, sizeof(bits));
  return bits;
}

template <class Value>
Value select(int mask, Value if_set, Value if_clear) {
  std::conditional_t<sizeof(Value) == sizeof(int), int, std::int64_t> a, b;
  std::memcpy(&a, &if_set, sizeof(a));
  std::memcpy(&b, &if_clear, sizeof(b));
  b ^= (a ^ b) & mask;
  std::memcpy(&if_clear, &b, sizeof(b));
  return if_clear;
}

}  // namespace srj
