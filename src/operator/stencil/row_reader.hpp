// Reads the rows of BA as stencils. Neighbouring rows mostly have the same columns, moved by one, so columns are
// turned into grid offsets once for a whole stretch of them.
#pragma once

#include "operator/grid.hpp"

namespace srj {

// The same stored entry in each row of a stretch.
struct StretchEntry {
  const PetscScalar *values;
  PetscInt stride;
  Point target;  // the column's point, for the first row
  Point offset;  // from row to column, around a periodic side if that is what brings it within reach
  bool in_reach;

  double value(int row) const { return real_part(values[row * stride]); }
};

// Consecutive points of one line whose rows have the same offsets, and the same edge_class along x.
struct Stretch {
  Point first;
  int count = 0;
  PetscInt local_row = 0;
  const PetscScalar *inverse_diagonal = nullptr;
  bool uniform = false;  // the rows have the same values too
  std::vector<StretchEntry> entries;

  int distinct_rows() const { return uniform ? 1 : count; }
};

// Where a coordinate lies on an axis: 0 and 1 at the start, 3 and 4 at the end, otherwise 2.
constexpr int edge_classes = 5, interior_class = 2;
inline int edge_class(int at, int size) {
  return size == 1 ? interior_class : at < 2 ? at : std::max(interior_class, edge_classes - (size - at));
}

class RowReader {
 public:
  RowReader(const Grid &grid, const Rows &rows, const PetscScalar *inverse_diagonal)
      : grid_(grid), rows_(rows), inverse_diagonal_(inverse_diagonal) {}

  // Visits the points of one of this rank's pieces from `first` up to x = `end`.
  template <class Visit>
  void for_each_stretch(const Piece &piece, Point first, int end, Visit visit) {
    for (; first[0] < end; first[0] += stretch_.count) {
      read(piece, first, end);
      visit(stretch_);
    }
  }

 private:
  void read(const Piece &piece, const Point &first, int end);
  int add_entry(const Piece &piece, PetscInt column, const PetscScalar *values, PetscInt stride);

  const Grid &grid_;
  const Rows &rows_;
  const PetscScalar *inverse_diagonal_;
  Stretch stretch_;
};

}  // namespace srj
