// One level's matrix as coarsening sees it: Â = diag(scale) A, with a positive diagonal, and symmetric if it can be.
#pragma once

#include "operator/sparse/ghosts.hpp"
#include "operator/sparse/sliced_matrix.hpp"

namespace srj {

// What only all the entries tell, over all ranks.
struct CouplingSummary {
  double gershgorin = 0;          // infinite if an entry is not finite
  double least_dominance = 1;     // the lower end of Gershgorin's discs
  double positive_share = 0;      // of the couplings' sizes, for those with the diagonal's sign
  double negative_sum_share = 0;  // of the rows, for those whose sum is clearly negative
  double skew = 0;  // the sum of Â's entries with antisymmetric noise as their factors: round-off if Â is symmetric
  bool has_row_sums = false;  // beyond round-off, in a row that is no Dirichlet row
};

// Of some rows. Couplings count by their shares of the diagonal.
struct CouplingTotals {
  double widest_radius = 0, sizes = 0, sums = 0, skew = 0;
  double negative_sums = 0, row_sums = 0;  // counts of rows

  // Collective. For this rank's part of those rows.
  CouplingSummary over_all(const Rows &rows) const;
};

// What one reading of all rows tells.
struct RowSummary : CouplingSummary {
  AlignedArray<double> inverse_diagonal;  // of A; 0 for a zero
  // Each row's most negative coupling over its diagonal, as a positive number. It is −1 if the row has no part in
  // the near null vectors: its diagonal dominates, or with one unknown a point, its couplings cancel.
  AlignedArray<float> strongest;
  std::shared_ptr<const SlicedMatrix<float>> slices;  // the copy that a cycle in float sweeps, if it was asked for

  // The rows of this rank that hold a value, by a penalty or by having no couplings.
  std::vector<int> dirichlet_rows;

  // Over all ranks:
  double largest_diagonal = 0, smallest_diagonal = HUGE_VAL;  // of Â, for the rows that are no Dirichlet rows
  bool has_zero_diagonal = false;                             // in a row with couplings
  bool has_negative_diagonal = false;

  bool suits_float() const {
    // Diagonal entries within this ratio leave float room for the inner products.
    constexpr double widest_diagonal = 1e16;
    return largest_diagonal < widest_diagonal * smallest_diagonal;
  }
  bool needs_coarse_level(std::ptrdiff_t point, int block_size = 1) const {
    const float *first = strongest.data() + point * block_size;
    return block_size == 1 ? *first > 0 : *std::max_element(first, first + block_size) >= 0;
  }
};

// Collective. `scale` may be null. With `slice_lanes`, the same read writes slices of that many rows.
RowSummary summarize(const Rows &rows, const double *scale, int block_size = 1, int slice_lanes = 0);

// Collective. Only the diagonal and the Dirichlet rows, for which most rows need not be read whole.
RowSummary summarize_diagonal(const Rows &rows, int block_size);

// Finds `strongest` again, as if the unknowns were scaled to make the mode constant. It has values for the ghosts too.
void measure_couplings_by(const double *mode, const Rows &rows, RowSummary &summary);

struct LevelOperator {
  const Rows &rows;
  const Ghosts &ghosts;
  const double *row_scale;  // may be null
  const RowSummary &summary;
  double convection;  // the share by which rows differ from their columns
  int block_size = 1;

  double scale(PetscInt row) const { return row_scale ? row_scale[row] : 1; }
  // Of Â.
  double diagonal(PetscInt row) const {
    const double inverse = summary.inverse_diagonal[row];
    return inverse == 0 ? 0 : scale(row) / inverse;
  }
};

// Collective. Whether some point has both Dirichlet rows and others.
bool has_partly_fixed_points(const LevelOperator &op);

// Between a 7-point and a 27-point stencil.
constexpr double entries_in_a_long_row = 16;

// Beyond this asymmetry convection rules. The spectrum then fills a disc, smoothed aggregates would give central
// differences, and the inverse of a cluster's block may turn the spectrum around.
constexpr double weak_convection = 0.2;

// Couplings below this share of the diagonal do not matter at all, as with a penalty: it is a Dirichlet row.
constexpr double dirichlet_share = 1e-12;
// A near null vector is wrong in a row if one Jacobi sweep changes it there by more than this share. For the constants,
// that is the row sum beside the diagonal.
constexpr double clear_change = 0.01;
// A row sum below this share of the diagonal is round-off.
constexpr double negligible_row_sum = 4e-15;

}  // namespace srj
