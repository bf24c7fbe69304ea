// One grid's matrix as coarsening sees it: Â = diag(scale) A, with a positive diagonal, and symmetric if it can be.
#pragma once

#include "operator/sparse/ghosts.hpp"

namespace srj {

struct RowSummary {
  AlignedArray<PetscScalar> inverse_diagonal;  // of A; 0 for a zero
  AlignedArray<float> strongest;  // each row's strongest link over its diagonal; 0 if it needs no coarse grid

  // Over all ranks:
  double gershgorin = 0;                                      // infinite if an entry is not finite
  double least_dominance = 1;                                 // the lower end of Gershgorin's discs
  double largest_diagonal = 0, smallest_diagonal = HUGE_VAL;  // of Â, for the rows that are not fixed
  bool has_zero_diagonal = false, has_negative_diagonal = false;
  bool has_excess = false;  // some row that is not fixed has a sum beyond round-off

  // The rows of this rank that hold a value, by a penalty or by having no links.
  AlignedArray<int> fixed_rows;
  int fixed_count = 0;

  bool needs_coarse_grid(std::ptrdiff_t point, int block_size) const {
    const float *first = strongest.data() + point * block_size;
    return *std::max_element(first, first + block_size) > 0;
  }

  template <class Visit>
  void for_each_fixed_row(Visit visit) const {
    std::for_each(fixed_rows.data(), fixed_rows.data() + fixed_count, visit);
  }
};

// Collective. `scale` may be null.
RowSummary summarize(const Rows &rows, const double *scale);

struct GridOperator {
  const Rows &rows;
  const Ghosts &ghosts;
  const double *row_scale;  // may be null
  const RowSummary &summary;
  double advection;  // the share by which rows differ from their columns

  double scale(PetscInt row) const { return row_scale ? row_scale[row] : 1; }
};

// A row sum below this share of the diagonal is round-off.
constexpr double negligible_excess = 4e-15;

}  // namespace srj
