// This rank's part of a grid, with its margin, and the fields on it. Their lines are aligned, and surrounded by zeros.
#pragma once

#include "operator/stencil/halo.hpp"

namespace srj {

// Consecutive values in an array, which belong to one colour or one component of a line, from its `skip`-th row on.
struct Segment {
  int colour;
  std::ptrdiff_t index;
  int count, skip;
};

// With two colours, as on a chessboard, each has its own array of half lines. With one, an array holds whole lines, and
// a line holds its points' components one after the other.
struct Layout {
  Box box;
  int colours, components;
  std::ptrdiff_t component_stride, line_stride, plane_stride, origin, size;

  // A line is followed by at least reach[0] zeros.
  Layout(const Box &box, const Point &reach, int lanes, int colours, int components);

  std::ptrdiff_t offset(const Point &step) const { return step[0] + step[1] * line_stride + step[2] * plane_stride; }
  std::ptrdiff_t line_start(int y, int z) const { return origin + offset({0, y - box.low[1], z - box.low[2]}); }

  // Calls visit(segment) for the `width` points of a line from `first` on.
  template <class Visit>
  void for_each_segment(const Point &first, int width, Visit visit) const {
    for (int skip = 0, halved = colours - 1; skip < colours; skip++) {
      const Point at{first[0] + skip, first[1], first[2]};
      const std::ptrdiff_t index = line_start(at[1], at[2]) + ((at[0] - box.low[0]) >> halved);
      for (int component = 0; component < components; component++)
        visit(Segment{colour_of<2>(at) & halved, index + component * component_stride,
                      (width - skip + halved) >> halved, skip + component});
    }
  }
};

struct GridField {
  std::shared_ptr<void> storage;
  std::array<void *, 2> arrays{};  // for each colour
  std::size_t value_bytes = 0;
  int current = 0;  // how many sweeps' worth of the margin are up to date
  int planned = 0;  // the same, while a wavefront is planned

  template <class Real>
  Real *values(int colour = 0) const {
    return static_cast<Real *>(arrays[colour]);
  }
};

class Patch {
 public:
  // Collective. One exchange serves `depth` sweeps. `padding` is that of Layout.
  Patch(MPI_Comm comm, GridShape shape, int depth, int padding, int lanes, int colours = 1, int components = 1);

  // Of zeros.
  std::shared_ptr<GridField> new_field(std::size_t value_bytes) const;
  // Among neighbours. Brings their margins up to date. They have values of one size.
  void exchange(const std::vector<GridField *> &fields, const std::function<void()> &meanwhile = {});

  // Calls visit(segment, its first row in a Vec) for this rank's points within `part`. The rows are as many apart as
  // there are colours or components.
  template <class Visit>
  void for_each_own_segment(const Box &part, Visit visit) const {
    for (const Piece &piece : pieces) {
      const Box box = piece.box.clipped_to(part);
      box.for_each_line([&](const Point &first) {
        layout.for_each_segment(first, box.extent(0), [&](const Segment &segment) {
          visit(segment, static_cast<int>(piece.first_row + piece.box.index(first)) * layout.components + segment.skip);
        });
      });
    }
  }

  // Calls visit(first point, its place in its line, its number on this rank, count) for this rank's points.
  template <class Visit>
  void for_each_own_line(Visit visit) const {
    for (const Piece &piece : pieces) {
      const Box box = piece.box.clipped_to(shape.coupled);
      box.for_each_line([&](const Point &first) {
        visit(first, first[0] - layout.box.low[0], static_cast<int>(piece.first_row + piece.box.index(first)),
              box.extent(0));
      });
    }
  }

  // Calls visit(first point, count, offset from `first`) for the parts of a line that this rank owns.
  template <class Visit>
  void for_each_own_part(const Point &first, int width, Visit visit) const {
    for (const Piece &piece : pieces)
      if (const Box part = piece.box.clipped_to(line_from(first, width)); !part.empty())
        visit(part.low, part.extent(0), part.low[0] - first[0]);
  }

  MPI_Comm comm;
  GridShape shape;
  std::vector<Piece> pieces;  // this rank's, with its own numbers for the rows
  int depth;
  Halo halo;
  Layout layout;
};

}  // namespace srj
