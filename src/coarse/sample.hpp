// What a few thousand rows tell of a matrix, at no cost beside reading it.
#pragma once

#include "operator/grid.hpp"

namespace srj {

struct RowSample {
  int block_size = 1;
  double row_length = 0;      // the mean number of nonzeros
  double positive_share = 0;  // of the couplings' sizes, for those with the diagonal's sign
  double excess = 0;          // the row sum over the diagonal, which nine rows in ten reach
  bool varies = false;        // most rows differ from the one before
  bool has_bad_diagonal = false;
  bool has_jumps = false;  // some neighbours' diagonal entries differ manyfold

  // On a grid:
  bool is_stencil = false;
  bool is_star = false;
  bool is_uniform = false;           // away from the sides, all rows are multiples of one symmetric stencil
  std::array<double, 3> coupling{};  // to one side along each axis, over the diagonal
  std::array<int, 3> walls{};        // how many ends of each axis hold the solution fixed
};

// Collective. `grid` may be null.
RowSample sample_rows(const Rows &rows, int block_size, const Grid *grid);

// Collective. The largest share of a sampled row of diag(scale) A by which it differs from its column. Rows that only
// hold a value, and other ranks' rows, are left out. So are the entries between different ones of several `components`.
// `scale` may be null.
double sampled_asymmetry(const Rows &rows, const double *scale, int components = 1);

// A guess at κ_m / κ_M for Jacobi. Jumps in the coefficients can make the truth far smaller.
double guessed_inverse_condition(const RowSample &sample, const Grid *grid, double unknowns);

}  // namespace srj
