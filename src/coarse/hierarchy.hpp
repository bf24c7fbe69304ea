// The grids below a matrix, in double and in no particular layout. A pass makes its own copies to sweep.
#pragma once

#include <deque>

#include "coarse/coarsening.hpp"

namespace srj {

struct HierarchyGrid {
  std::unique_ptr<BuiltRows> rows;  // null on the fine grid, whose rows are the user's
  std::optional<Ghosts> ghosts;
  RowSummary summary;
  double unknowns = 0, entries = 0;
  int ranks = 0, block_size = 1;
  double advection = 0;              // the asymmetry within each component
  std::optional<Transfer> transfer;  // none on the last grid
  bool is_solved_directly = false;
  std::vector<double> inverse;  // on the rank that owns it
};

class Hierarchy {
 public:
  // Collective. `source` gives the block size and any near null space. The grid may be null.
  Hierarchy(Mat source, const Rows &rows, const Grid *grid, const RowSample &sample);

  // Collective. Takes new values for the fine grid, and keeps the others. Returns false, and is then of no further use,
  // if the new matrix is of another kind or its diagonal has moved far.
  bool renew_fine_grid(const Rows &rows);

  // Why a pass would be of no use, or "".
  const std::string &defect() const { return defect_; }
  const std::deque<HierarchyGrid> &grids() const { return grids_; }
  // Factors for the fine rows that make the diagonal positive, and the matrix symmetric if it can be; may be null.
  const double *row_scale() const { return row_scale_.data(); }
  const std::string &coarsening_name() const { return coarsening_name_; }
  bool is_symmetric() const { return is_symmetric_; }
  // Whether the constants are a null vector.
  bool is_singular() const;

 private:
  void scale_rows(const Rows &rows);
  HierarchyGrid &add_grid(const Rows &rows, Ghosts ghosts, int block_size);
  // Returns whether there is a further grid to coarsen.
  bool coarsen(const Rows &rows, Coarsening &coarsening);
  void solve_directly(HierarchyGrid &grid);

  std::deque<HierarchyGrid> grids_;
  AlignedArray<double> row_scale_;
  bool is_symmetric_ = false;
  std::string defect_, coarsening_name_;
};

// A grid whose Gershgorin discs stay this far from zero is solved by a few sweeps.
constexpr double well_conditioned = 0.1;

}  // namespace srj
