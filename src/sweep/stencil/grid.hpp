// Which grid point each row of a matrix stands for.
#pragma once

#include <optional>
#include <vector>

#include "sweep/aij_rows.hpp"
#include "sweep/stencil/box.hpp"

namespace srj {

// How far along one axis a stencil may reach.
constexpr int max_reach = 2;

// A box of points whose rows are consecutive and on one rank.
struct Piece {
  Box box;
  PetscInt first_row = 0;
  int rank = 0;
};

struct Grid {
  Point size{1, 1, 1};
  std::vector<Piece> pieces;  // of all ranks, by ascending row

  const Piece &piece_of(PetscInt row) const;
  std::vector<Piece> pieces_on(int rank) const;
};

// The grid of a DMDA with one unknown a point that is laid out like the matrix. `dm` may be null.
std::optional<Grid> grid_of_dm(DM dm, const AijRows &rows);

// The grid, numbered with x fastest, that the matrix's main diagonals suggest. Only a survey can confirm it.
std::optional<Grid> grid_of_diagonals(const AijRows &rows);

}  // namespace srj
