// Finds a slice's values or indices among those of earlier slices, so that they are stored once.
#pragma once

#include <cstring>

#include "operator/sparse/slice.hpp"
#include "support/aligned_array.hpp"
#include "support/noise.hpp"

namespace srj {

class Repeats {
 public:
  struct Known {
    std::uint32_t digest, count;
    std::size_t place;
    // Of indices: the row up to which their loads have been noted, and the kind of slice that they served.
    int noted_until = 0;
    SliceKind kind = SliceKind::diagonals;
  };

  // Where the `count` values from `place` on were stored before, or else `place`, which is then remembered.
  template <class Value>
  Known &find(const Value *stored, std::size_t place, std::uint32_t count) {
    const std::size_t words = count * sizeof(Value) / sizeof(std::uint32_t);
    std::uint32_t sum = count;
    for (std::uint32_t k = 0, salt = 0; k < words; k++, salt += short_golden_ratio) {
      std::uint32_t word = 0;
      std::memcpy(&word, reinterpret_cast<const char *>(stored + place) + sizeof(word) * k, sizeof(word));
      sum += word ^ salt;
    }
    const std::uint32_t digest = (sum ^ (sum >> 15)) * short_golden_ratio;
    Known &known = table_[static_cast<int>((digest >> 16) % remembered_slices)];
    if (known.digest != digest || known.count != count ||
        std::memcmp(stored + known.place, stored + place, count * sizeof(Value)) != 0)
      known = {digest, count, place};
    return known;
  }

 private:
  // A constant stencil has a few kinds of slice for each place of a line's end in a slice.
  static constexpr std::size_t remembered_slices = 2048;

  AlignedArray<Known> table_{remembered_slices};
};

}  // namespace srj
