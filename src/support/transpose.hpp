#pragma once

#include <cstring>

#include "support/vectorised.hpp"

namespace srj {

constexpr int transposed_side = 4;

// to(j)[i] = from(i)[j], in a square of that side. For use inside vectorised().
template <class From, class To>
void transpose_block(From from, To to) {
  using Value = std::remove_pointer_t<decltype(to(0))>;
  using Four = Vector<Value, transposed_side>;
  if constexpr (sizeof(Four) == 16 && sizeof(*from(0)) == sizeof(Value)) {
    Four a, b, c, d;
    std::memcpy(&a, from(0), sizeof(a)), std::memcpy(&b, from(1), sizeof(b));
    std::memcpy(&c, from(2), sizeof(c)), std::memcpy(&d, from(3), sizeof(d));
    const Four low_ab{a[0], b[0], a[1], b[1]}, high_ab{a[2], b[2], a[3], b[3]};
    const Four low_cd{c[0], d[0], c[1], d[1]}, high_cd{c[2], d[2], c[3], d[3]};
    const Four columns[]{{low_ab[0], low_ab[1], low_cd[0], low_cd[1]},
                         {low_ab[2], low_ab[3], low_cd[2], low_cd[3]},
                         {high_ab[0], high_ab[1], high_cd[0], high_cd[1]},
                         {high_ab[2], high_ab[3], high_cd[2], high_cd[3]}};
    for (int j = 0; j < transposed_side; j++) std::memcpy(to(j), &columns[j], sizeof(Four));
  } else {
    // Halves of long vectors are loaded apart, which spares the slow shuffles between them.
    const auto at = [=](int i, int j) { return static_cast<Value>(from(i)[j]); };
    for (int j = 0; j < transposed_side; j += 2) {
      const Four even{at(0, j), at(0, j + 1), at(2, j), at(2, j + 1)},
          odd{at(1, j), at(1, j + 1), at(3, j), at(3, j + 1)};
      const Four first{even[0], odd[0], even[2], odd[2]}, second{even[1], odd[1], even[3], odd[3]};
      std::memcpy(to(j), &first, sizeof(first));
      std::memcpy(to(j + 1), &second, sizeof(second));
    }
  }
}

}  // namespace srj
