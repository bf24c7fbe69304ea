// The user's matrix as the fine level has it: real, numbered afresh, without its constraints and with its rows scaled,
// each where that helps. Only this class knows how the user's vectors relate to that level's fields.
#pragma once

#include "coarse/preparation/asymmetry.hpp"
#include "coarse/preparation/constraints.hpp"
#include "coarse/preparation/renumbering.hpp"
#include "coarse/sample.hpp"
#include "multigrid/level.hpp"
#include "operator/matrix_rows.hpp"
#include "operator/obstacle.hpp"
#include "support/vectors.hpp"
#include "sweep/operator.hpp"

namespace srj {

// All that is not const is collective.
class Prepared {
 public:
  using PortMap = std::function<void(const Port &inlet, const Port &outlet)>;

  // How the first read stores the rows, if they allow it.
  struct Storage {
    bool star_planes, box_planes;
    int slice_lanes;  // for a matrix that no planes can follow; 0 for no slices
  };

  // Describes itself in `fine`, and keeps that up to date.
  Prepared(RowSource source, const RowSample &sample, Storage wanted, Level &fine);

  // Reads the rows again, for a summary that is whole. Without `slice_lanes` it keeps the slices, which no row scale
  // changes. It drops a box stencil's planes.
  void read(int slice_lanes = 0);

  // Takes new values for the same rows.
  void renew(RowSource source, int slice_lanes);
  // The user's vectors, or else ones that it finds. It may scale the rows to suit them.
  NearNullVectors adapt_to_near_null_space(MatNullSpace near_null_space);

  // Why the matrix cannot be swept at all. If there is a defect, nothing else is of use.
  const Obstacle &defect() const { return defect_; }
  const RowSource &source() const { return source_; }
  MPI_Comm comm() const { return source_.comm(); }
  std::shared_ptr<const Rows> rows() const { return source_.rows(); }
  LevelOperator op(const Rows &own) const { return fine_.op(own, row_scale()); }
  bool has_users_rows() const { return !substitution_ && !renumbering_; }
  // Factors for the rows that make the diagonal positive, and the matrix symmetric if it can be; may be null.
  const double *row_scale() const { return row_scale_.data(); }
  double constraints() const { return substitution_ ? substitution_->count() : 0; }

  // With those factors, and leaving out the Dirichlet rows.
  bool is_symmetric() const { return asymmetry_.is_negligible(); }
  bool is_symmetric_as_given() const { return is_symmetric() && !substitution_ && !row_scale(); }
  // Whether the level's products can stand for those of the user's Mat.
  bool is_users_matrix() const { return source_.form().kind == RealForm::itself && !source_.types(); }
  bool equals_its_transpose() const { return is_symmetric_as_given() && !asymmetry_.has_couplings_to_dirichlet_rows; }
  bool suits_float() const;
  // Whether nothing holds the unknowns in place.
  bool is_floating() const { return !fine_.summary.has_row_sums && !asymmetry_.has_couplings_to_dirichlet_rows; }
  bool has_constant_null_vector() const { return fine_.block_size == 1 && is_floating(); }

  // As far as it is known: from the attached null space, or from the row sums.
  int nullity() const {
    return std::max(source_.form().unknowns_for_one() * attached_null_vectors_, has_constant_null_vector() ? 1 : 0);
  }

  // Of the fine level's equation, or of its transpose.
  const double *inverse_diagonal(bool transposed) const {
    return (transposed && row_scale() ? scaled_inverse_diagonal_ : fine_.summary.inverse_diagonal).data();
  }
  const double *inverse_diagonal_by_user_rows() const {
    return (has_other_order() ? user_inverse_diagonal_ : fine_.summary.inverse_diagonal).data();
  }
  // By the user's rows. In the inner product that these weigh, D⁻¹A is self-adjoint if the level is symmetric.
  std::vector<double> weights_by_user_rows(bool transposed) const;

  // With Â = S A the inverse is Â⁻¹ S, and its transpose S Â⁻ᵀ.
  Port inlet(Vec b, bool transposed = false, Part part = Part::real) const {
    return {b, user_rows(), inverse_diagonal(transposed), part};
  }
  Port outlet(Vec x, bool transposed = false, Part part = Part::real) const {
    return {x, user_rows(), transposed ? row_scale() : nullptr, part};
  }
  // These are collective too. x = M b or Mᵀ b, where `map` is the level's own M or Mᵀ, from an inlet to an outlet.
  // With `may_reduce`, a reduction may find that b's imaginary part needs no map.
  void apply(Vec b, Vec x, bool transposed, bool may_reduce, const PortMap &map) const;
  // Corrects x by what `add_to` adds to an outlet's vector. `work` is made if it is needed.
  void correct(Vec x, OwnedVec &work, const std::function<void(Vec)> &add_to) const;
  // The Dirichlet rows' share of the norm of r or of D⁻¹r, whichever is larger.
  double share_of_dirichlet_rows(Vec r, double norm, double preconditioned_norm) const;
  void solve_dirichlet_rows(Vec r, Vec x, OwnedVec &work) const;

 private:
  UserRows user_rows() const { return renumbering_ ? renumbering_->user_rows() : UserRows(); }
  bool has_other_order() const { return renumbering_ || source_.form().kind == RealForm::interleaved; }
  int entry_of(int row) const { return user_rows()(row) / source_.form().unknowns_for_one(); }
  void substitute();
  // Returns false, and leaves the work to read(), unless the matrix is a symmetric box stencil as it stands.
  bool read_as_box_stencil(const Grid &grid);
  void apply_to_parts(Vec b, Vec x, bool transposed, bool may_reduce, const PortMap &map) const;
  Mat excess(bool transposed) const;

  RowSource source_;
  std::optional<Grid> star_grid_;  // if planes are wanted
  Level &fine_;
  std::optional<Renumbering> renumbering_;
  std::optional<Substitution> substitution_;  // never with a renumbering. The level's matrix is then A U.
  SharedMat plain_excess_;                    // U − I
  AlignedArray<double> row_scale_;
  bool has_scaled_fields_ = false;  // it does more to a system than change signs
  AlignedArray<double> user_inverse_diagonal_, scaled_inverse_diagonal_;
  // With the user's types, and made when they are first needed. The second of each pair is for the transpose.
  mutable std::array<SharedMat, 2> excess_;
  mutable std::array<OwnedVec, 2> inlet_factors_;
  mutable OwnedVec outlet_factors_;
  Asymmetry asymmetry_;
  Obstacle defect_;
  int attached_null_vectors_ = 0;
};

}  // namespace srj
