// Which grid point each row of a matrix stands for.
#pragma once

#include <optional>
#include <vector>

#include "operator/box.hpp"
#include "operator/rows.hpp"

namespace srj {

// How far along one axis a stencil may reach.
constexpr int max_reach = 2;
constexpr int widest_stencil = 2 * max_reach + 1, most_offsets = widest_stencil * widest_stencil * widest_stencil;
// A point in space and its nearest neighbours.
constexpr int points_in_a_box = 27;

// A box of points whose rows are consecutive and on one rank.
struct Piece {
  Box box;
  PetscInt first_row = 0;  // with several unknowns a point, the first point's number
  int rank = 0;
};

struct Grid {
  Point size{1, 1, 1};
  std::vector<Piece> pieces;  // of all ranks, by ascending row

  const Piece &piece_of(PetscInt row) const;
  std::vector<Piece> pieces_on(int rank) const;
};

// Finds the rows of points that mostly lie near the one before.
class RowFinder {
 public:
  explicit RowFinder(const Grid &grid) : pieces_(grid.pieces) {}

  PetscInt row_of(const Point &at) {
    const auto holds = [&](const Piece &piece) { return piece.box.holds(at); };
    if (!holds(pieces_.front())) {
      const auto found = std::find_if(pieces_.begin(), pieces_.end(), holds);
      std::rotate(pieces_.begin(), found, found + 1);
    }
    return pieces_.front().first_row + static_cast<PetscInt>(pieces_.front().box.index(at));
  }

 private:
  std::vector<Piece> pieces_;  // the most recent first
};

// How an operator's points are coupled.
struct GridShape {
  Grid grid;
  Point reach{};
  std::array<bool, 3> periodic{};
  Box coupled;  // the points that are swept
};

// Sides are numbered −x, +x, −y, +y, −z, +z, so that side ^ 1 is the opposite one.
constexpr int side_count = 6;

inline Point step_towards(int side) {
  Point step{};
  step[side / 2] = side % 2 == 0 ? -1 : 1;
  return step;
}

// What a read has found at the faces of a grid. Doubles only, each the largest that was seen, for one reduction.
struct GridFaces {
  std::array<double, 3> wraps{};
  std::array<double, side_count> has_unknowns{};

  void note_unknown(const Point &at, const Point &size) {
    for (int side = 0; side < side_count; side++)
      if (at[side / 2] == (side % 2 == 0 ? 0 : size[side / 2] - 1)) has_unknowns[side] = 1;
  }
  // Without the faces that have no unknown, on axes of at least `shortest` points. It has no reach yet.
  GridShape shape_on(const Grid &grid, int shortest = 3) const;
};

// The grid of a DMDA that is laid out like the matrix. `dm` may be null.
std::optional<Grid> grid_of_dm(DM dm, const Rows &rows, int unknowns_per_point);

// The grid, numbered with x fastest, that the matrix's main diagonals suggest. Only a survey can confirm it.
std::optional<Grid> grid_of_diagonals(const Rows &rows);

// The first of those two that there is. The matrix's own DM comes before `dm`.
std::optional<Grid> grid_of(Mat matrix, DM dm, const Rows &rows);

}  // namespace srj
