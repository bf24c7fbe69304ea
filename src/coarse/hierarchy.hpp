// The levels below a matrix, in double and in no particular layout. A cycle makes its own copies to sweep. The manual
// calls a level a grid.
#pragma once

#include <deque>

#include "coarse/aggregation/rescaling.hpp"
#include "coarse/coarsening.hpp"
#include "coarse/preparation/asymmetry.hpp"
#include "coarse/preparation/constraints.hpp"
#include "coarse/preparation/renumbering.hpp"
#include "operator/matrix_rows.hpp"

namespace srj {

struct Level {
  std::shared_ptr<BuiltRows> rows;  // null on the fine level, whose rows are borrowed
  std::optional<Ghosts> ghosts;
  RowSummary summary;
  double unknowns = 0, entries = 0;
  int ranks = 0, block_size = 1;
  double advection = 0;                // the asymmetry within each component
  std::optional<Aggregates> clusters;  // for block Jacobi
  std::optional<Transfer> transfer;    // none on the last level
  bool is_solved_directly = false;
  std::vector<double> inverse;  // on the rank that owns it
};

class Hierarchy {
 public:
  // Collective. The near null space may be null.
  Hierarchy(RowSource source, const RowSample &sample, MatNullSpace near_null_space, CoarseningChoice choice);

  // Collective, and cheap. Whether it is worth trying the next.
  bool may_suit(const RowSource &source) const;
  // Collective. Takes new values for the fine level. The others are rescaled if they can be, and else stay. Returns
  // false, and is then of no further use, if they would not suit the matrix.
  bool renew(RowSource source);
  bool can_be_rescaled() const { return shapes_.has_value(); }

  // Why the matrix cannot be swept at all, or "". If there is a defect, nothing else is of use.
  const std::string &defect() const { return defect_; }
  // Whether it ends above a level that sweeps could not solve.
  bool is_cut() const { return is_cut_; }

  MPI_Comm comm() const { return source_.comm(); }
  const std::deque<Level> &levels() const { return levels_; }
  std::shared_ptr<const Rows> rows_of(const Level &level) const { return level.rows ? level.rows : source_.rows(); }
  CoarseningChoice coarsening() const { return coarsening_; }

  // The fine level may be numbered afresh.
  UserRows user_rows() const { return renumbering_ ? renumbering_->user_rows() : UserRows(); }
  const PetscScalar *inverse_diagonal_by_user_rows() const {
    return (renumbering_ ? user_inverse_diagonal_ : levels_.front().summary.inverse_diagonal).data();
  }
  // If there is one, the fine level's matrix is A U.
  const Substitution *substitution() const { return substitution_ ? &*substitution_ : nullptr; }
  // Factors for the fine rows that make the diagonal positive, and the matrix symmetric if it can be; may be null.
  const double *row_scale() const { return row_scale_.data(); }
  // With those factors, and leaving out the fixed rows.
  bool is_symmetric() const { return asymmetry_.is_negligible(); }
  bool equals_its_transpose() const;
  bool has_constant_null_vector() const;

 private:
  LevelOperator operator_of(const Level &level, const Rows &rows) const;
  Level &add_level(const Rows &rows, Ghosts ghosts, int block_size);
  void read_fine_level();
  void prepare_fine_level();
  LowModes adapt_to_low_modes(const Rows &rows, MatNullSpace near_null_space);
  // Returns whether there is a further level to coarsen. `sizes` are those of floating_pieces.hpp.
  bool coarsen(Coarsening &coarsening, AlignedArray<double> &sizes);
  void solve_directly(Level &level, double noise);
  bool rescale_coarse_levels(RowSummary old);

  RowSource source_;
  std::optional<Renumbering> renumbering_;
  AlignedArray<PetscScalar> user_inverse_diagonal_;
  std::optional<Substitution> substitution_;  // never with a renumbering
  AlignedArray<double> row_scale_;
  Asymmetry asymmetry_;
  std::deque<Level> levels_;
  std::optional<RowSummary> first_summary_;  // of the fine level, once it has been renewed without the others
  std::optional<RowShapes> shapes_;          // of the fine rows, if the levels can be rescaled
  std::vector<PetscInt> layout_, ghost_columns_;
  CoarseningChoice coarsening_;
  std::string defect_;
  bool is_cut_ = false;
};

}  // namespace srj
