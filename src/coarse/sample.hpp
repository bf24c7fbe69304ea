// What a few thousand rows tell of a matrix, at no cost beside reading it. It serves to choose what will be fastest,
// and nothing is right or wrong because of it.
#pragma once

#include "operator/grid.hpp"
#include "operator/matrix_rows.hpp"

namespace srj {

struct RowSample {
  std::optional<Grid> grid;  // if the matrix looks like a stencil on one
  int block_size = 1;
  double entries = 0;          // of the whole matrix
  double least_dominance = 1;  // the lower end of Gershgorin's discs
  double lowest_by_size = 1;   // a guess at κ_m for Jacobi, had the matrix uniform coefficients and no mass term
  double row_sum = 1;          // its mean size over the diagonal: the constants show that κ_m is no larger
  bool is_balanced = false;    // only the rows at a boundary have a sum
  double positive_share = 0;   // of the couplings' sizes, for those with the diagonal's sign
  bool looks_symmetric = false, has_decoupled_rows = false;
  bool looks_symmetric_inside = false;  // without the columns of the decoupled rows
  bool is_diagonally_dominant = false;  // up to round-off
  bool has_jumps = false;               // some neighbours' diagonal entries differ manyfold

  // On a grid:
  bool is_star = false;              // with one unknown a point
  bool is_constant_star = false;     // most rows are the same as the one before
  bool has_stretched_cells = false;  // in other ways than the grid as a whole
  bool has_inner_walls = false;      // some points are coupled far more to one side than to the other
  std::array<double, 3> coupling{};  // to one side along each axis, over the diagonal

  bool may_suit_planes() const { return is_star && !has_stretched_cells; }
  // On a grid, with no weak axis and no jumps.
  bool has_even_couplings() const;
};

// Collective. Of the matrix's real form. `dm` may be null.
RowSample sample_rows(const RowSource &source, DM dm);

}  // namespace srj
