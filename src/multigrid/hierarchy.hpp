// The levels below a matrix. A cycle makes its own copies to sweep.
#pragma once

#include <deque>
#include "coarse/aggregation/rescaling.hpp"
#include "coarse/planes/regular_boxes.hpp"
#include "multigrid/parameters.hpp"
#include "multigrid/prepared.hpp"
#include "operator/planes/box_planes.hpp"

namespace srj {

// A level whose Gershgorin discs stay this far from zero is solved by a few sweeps.
constexpr double well_conditioned = 0.1;

// Coarse levels that are wrong by this factor, in places or for the lowest modes, cost about a cycle. That is less than
// new ones.
constexpr double largest_drift = 1.3;

// What gets new values when the matrix has changed.
enum class Renewal { none, fine_level, all_levels };

class Hierarchy {
 public:
  // Collective. The near null space may be null.
  Hierarchy(RowSource source, const RowSample &sample, MatNullSpace near_null_space,
            const MultigridParameters &parameters);
  Hierarchy(const Hierarchy &) = delete;

  // Collective, and cheap. The least that is worth trying.
  Renewal renewal_for(const RowSource &source) const;
  // Collective. The transfers stay. With all levels, sums are rescaled and Galerkin products are formed again. Returns
  // the largest ratio between a product's new and old entries. It is infinite, and the hierarchy of no further use, if
  // the levels would not suit the matrix.
  double renew(RowSource source, Renewal renewal);
  // Frees the slices only until the next renewal, which makes new ones.
  void release_slices();
  // Frees them for good, for a cycle that has no use for them.
  void drop_slices();

  // Whether it ends above a level that sweeps could not solve.
  bool is_cut() const { return is_cut_; }

  // Whether a cycle in double would still have only float's entries, with no proof that these are enough.
  bool has_rounded_entries() const { return dynamic_cast<const BoxPlanes *>(levels_.front().planes.get()) != nullptr; }

  // Whether visits to that level take no time beside a solve.
  bool is_cheap(std::size_t index) const;

  const Prepared &prepared() const { return prepared_; }
  const std::deque<Level> &levels() const { return levels_; }
  std::shared_ptr<const Rows> rows_of(const Level &level) const {
    return level.is_fine ? prepared_.rows() : level.rows;
  }
  CoarseningChoice coarsening() const { return coarsening_; }
  bool is_symmetric() const { return prepared_.is_symmetric(); }

 private:
  LevelOperator operator_of(const Level &level, const Rows &rows) const {
    return level.is_fine ? prepared_.op(rows) : level.op(rows);
  }
  double largest_solved_directly(const MultigridParameters &parameters) const;
  // Adds levels on planes for as long as they suit and pay. Returns the next if that is to be on rows.
  std::optional<CoarsePlanes> coarsen_planes(const MultigridParameters &parameters);
  // Returns whether there is a further level to coarsen. `sizes` are those of floating_pieces.hpp.
  bool coarsen(Coarsening &coarsening, const MultigridParameters &parameters, AlignedArray<double> &sizes);
  bool add_level(Coarsened coarse, Coarsening &coarsening, const MultigridParameters &parameters,
                 AlignedArray<double> &sizes);
  void solve_directly(Level &level, const double *sizes = nullptr);
  void ground_floating_pieces(const Level &level, const Transfer &transfer, BuiltRows &coarse, int block_size,
                              AlignedArray<double> &sizes) const;
  double renew_coarse_levels(RowSummary old);

  std::vector<PetscInt> layout_, ghost_columns_;
  int slice_lanes_;  // of the slices that each level gets as it is read; 0 for none
  std::deque<Level> levels_;
  Prepared prepared_;
  std::optional<RowSummary> first_summary_;  // of the fine level, once it has been renewed without the others
  std::optional<RowShapes> shapes_;          // of the fine rows, if all levels can be renewed
  CoarseningChoice coarsening_;
  int rigid_motions_ = 0;
  bool is_cut_ = false;
};

}  // namespace srj
