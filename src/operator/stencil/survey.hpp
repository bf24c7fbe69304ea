// One pass over every stored value decides whether a matrix is a stencil on a grid, and of what shape.
#pragma once

#include "operator/grid.hpp"

namespace srj {

// Where a coordinate lies on an axis: 0 and 1 at the start, 3 and 4 at the end, otherwise 2.
constexpr int edge_classes = 5, interior_class = 2;
inline int edge_class(int at, int size) {
  return size == 1 ? interior_class : at < 2 ? at : std::max(interior_class, edge_classes - (size - at));
}

// A row of BA that reaches only along the axes: the centre, then the entries towards −x, +x, −y, +y, −z, +z.
using StarRow = std::array<double, 7>;

// The rows of a star whose values depend only on the edge_class of each coordinate, indexed [z][y][x].
using EdgeTable = std::array<std::array<std::array<StarRow, edge_classes>, edge_classes>, edge_classes>;

// The faces that its shape leaves out are decoupled both ways, and have the eigenvalue 1.
struct Stencil : GridShape {
  std::vector<Point> taps;  // offsets to the neighbours; a star's are in the order of StarRow
  bool is_star = false;
  double gershgorin = 0;
  double centre = 0;                // the diagonal entry of largest magnitude
  bool centre_is_constant = false;  // as with Jacobi
  bool varies = false;              // most values differ from point to point
  std::optional<EdgeTable> edge_table;
  bool edge_table_is_exact = false;  // it holds to the last bit, not just to round-off

  // Whether the line at this y is known to have the rows of the line before it.
  bool repeats_line_before(int y) const {
    return edge_table_is_exact && edge_class(y - 1, grid.size[1]) == interior_class &&
           edge_class(y, grid.size[1]) == interior_class;
  }

  // Whether every neighbour has the other colour of a chessboard, and the spectrum is symmetric about the centre.
  bool has_two_colours() const {
    for (int axis = 0; axis < 3; axis++)
      if (periodic[axis] && grid.size[axis] % 2 != 0) return false;
    return is_star && taps.size() > 2 && centre_is_constant && centre > 0;
  }
};

// Collective. Empty if a nonzero lies out of a stencil's reach, or a column repeats in a row.
std::optional<Stencil> survey(const Grid &grid, const Rows &rows, const double *inverse_diagonal);

}  // namespace srj
