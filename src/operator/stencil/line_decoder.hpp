// Reads a matrix's rows as lines of a grid, with an array for each offset from a point to its neighbour. Neighbouring
// rows mostly have the same columns, moved by one, so columns are turned into offsets once for a whole run of them,
// and the runs of one line serve the next.
#pragma once

#include "operator/grid.hpp"

namespace srj {

// The offsets of a star: the centre, and then −x, +x, −y, +y, −z, +z.
inline std::vector<Point> star_offsets(int dimensions) {
  std::vector<Point> offsets(1 + 2 * dimensions);
  for (int side = 0; side < 2 * dimensions; side++) offsets[1 + side] = step_towards(side);
  return offsets;
}

class LineDecoder {
 public:
  // Any other offset that has a nonzero is appended to these.
  LineDecoder(const Grid &grid, const Rows &rows, std::vector<Point> offsets);

  // Reads that many points from `first` on, which lie in one of this rank's pieces. Returns the first one's row.
  PetscInt decode(const Piece &piece, const Point &first, int count);

  // The entries at an offset, followed by a vector's length of zeros. Those of the next one lie pitch() further on.
  const double *values(std::size_t slot) const { return &values_[slot * pitch_]; }
  std::ptrdiff_t pitch() const { return pitch_; }
  const std::vector<Point> &offsets() const { return offsets_; }

  // In the rows so far: whether a nonzero lay out of reach or a column repeated, and where one crossed a periodic side.
  bool is_irregular = false;
  std::array<bool, 3> wraps{};
  // Whether the last line has the entries of the one that was read before it, which is the one before it along y.
  bool is_repeated = false;

 private:
  struct Entry {
    Point offset;
    int slot;  // −1 if there is none
    bool is_beyond_a_side;
  };

  struct Run {
    int place, count;
    std::size_t first_entry;
  };
  struct Line {
    Point first;
    PetscInt row;
    int count;
  };

  bool has_columns_of_last_line(const Piece &piece, const Line &line) const;
  int read_run(const Piece &piece, const Point &at, PetscInt row, int most, int place);
  int add_entry(const Piece &piece, const Point &at, PetscInt column);
  void copy_entries(const RowBlock &block, PetscInt row, int count, const Entry *entries, int place);
  int slot_of(const Point &offset) const;

  const Grid &grid_;
  const Rows &rows_;
  std::vector<Point> offsets_;
  std::ptrdiff_t pitch_;
  std::vector<double> values_, discarded_;
  std::vector<double *> targets_;
  // Of the last line:
  Line last_{};
  std::vector<Run> runs_;
  std::vector<Entry> entries_;
  bool has_unchecked_zeros_ = false;  // that would matter if they were anything else
};

}  // namespace srj
