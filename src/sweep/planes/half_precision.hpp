// A copy of a box stencil's couplings in 16 bits, for the sweeps and residuals within a cycle. Row sums and Galerkin
// products come from the floats, so rounding only adds rough noise to a correction, and the near null space stays.
#pragma once

#include <cstring>

#include "operator/planes/box_planes.hpp"
#include "support/masks.hpp"
#include "support/vectorised.hpp"

namespace srj {

struct HalfCouplings {
  AlignedArray<std::uint16_t> values;  // in IEEE's format, each at the index of its float
  float unit = 1;
};

// Not collective. Of planes whose diagonal entries lie within those bounds. It has no values if it would not pay, or if
// they span too wide a range.
inline HalfCouplings half_couplings(const BoxPlanes &planes, double smallest_diagonal, double largest_diagonal) {
  // The format spans 2⁻¹⁴ to 2¹⁶. Within this ratio, what it drops is below its rounding of any diagonal entry.
  constexpr double widest_diagonal = 0x1p14;
  // The rows of a scalar stencil spend their time on the fields.
  if (planes.entries_in_a_row() <= points_in_a_box || largest_diagonal > widest_diagonal * smallest_diagonal) return {};
  // No coupling of a definite matrix exceeds its largest diagonal entry.
  HalfCouplings halves{AlignedArray<std::uint16_t>::unset(planes.lines.size()),
                       std::ldexp(1.0F, std::ilogb(largest_diagonal / planes.unit) - 14)};
  constexpr std::size_t chunk = 1 << 20;
  for (std::size_t first = 0; first < planes.lines.size(); first += chunk)
    for_each_index(0, static_cast<int>(std::min(chunk, planes.lines.size() - first)),
                   [from = planes.lines.data() + first, to = &halves.values[first], factor = 1 / halves.unit](int i) {
                     const std::int32_t bits = bits_of(factor * from[i]);
                     // Rounds away 13 bits, and moves the exponent's bias from 127 to 15.
                     const std::int32_t size = (((bits & 0x7fffffff) + 0x1000) >> 13) - (112 << 10);
                     to[i] =
                         static_cast<std::uint16_t>(size < 0x400 ? 0 : std::min(size, 0x7bff) | (bits >> 16 & 0x8000));
                   });
  return halves;
}

}  // namespace srj
