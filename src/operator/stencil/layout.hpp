// Where the points of a box lie in the stencil path's arrays. Lines are aligned, and surrounded by zeros.
#pragma once

#include "operator/box.hpp"

namespace srj {

// Consecutive values in an array that belong to the points of one colour in a line, from its `skip`-th point on.
struct Segment {
  int colour;
  std::ptrdiff_t index;
  int count, skip;
};

// With two colours, as on a chessboard, each has its own array of half lines. With one, an array holds whole lines.
template <int Colours>
struct Layout {
  Box box;
  std::ptrdiff_t line_stride, plane_stride, origin, size;

  Layout(const Box &box, const Point &reach, int lanes, std::size_t value_bytes) : box(box) {
    // Strides that are whole pages would crowd a few cache sets.
    const auto spread = [&](std::ptrdiff_t stride) {
      return stride * value_bytes % 4096 == 0 ? stride + static_cast<std::ptrdiff_t>(64 / value_bytes) : stride;
    };
    const int padded = (box.extent(0) + Colours - 1) / Colours + reach[0];
    line_stride = spread(std::ptrdiff_t{(padded + lanes - 1) / lanes} * lanes);
    plane_stride = spread(line_stride * (box.extent(1) + reach[1]));
    origin = reach[2] * plane_stride + reach[1] * line_stride + lanes;
    size = 2 * origin + plane_stride * box.extent(2);
  }

  std::ptrdiff_t offset(const Point &step) const { return step[0] + step[1] * line_stride + step[2] * plane_stride; }
  std::ptrdiff_t line_start(int y, int z) const { return origin + offset({0, y - box.low[1], z - box.low[2]}); }

  // Calls visit(segment) for the `width` points of a line from `first` on.
  template <class Visit>
  void for_each_segment(const Point &first, int width, Visit visit) const {
    for (int skip = 0; skip < Colours; skip++) {
      const Point at{first[0] + skip, first[1], first[2]};
      visit(Segment{colour_of<Colours>(at), line_start(at[1], at[2]) + (at[0] - box.low[0]) / Colours,
                    (width - skip + Colours - 1) / Colours, skip});
    }
  }
};

}  // namespace srj
