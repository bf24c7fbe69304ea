// SRJ with a coarse correction, for one matrix: its hierarchy and its passes.
#pragma once

#include "coarse/constraints.hpp"
#include "solve/break_even.hpp"
#include "solve/pass_krylov.hpp"

namespace srj {

class CoarseCorrection {
 public:
  // Collective, and cheap: it only samples the matrix, whose rows must be readable. `dm` may be null. With
  // `of_transpose`, all that follows is for the transposed matrix.
  CoarseCorrection(Mat matrix, DM dm, bool of_transpose);

  // Collective. Moves on to a matrix that may be much like the last, as in Newton's method: the fine grid gets its
  // values, and the coarse grids stay. Returns false, and is then of no further use, if they would not suit it.
  bool follow(Mat matrix);
  bool has_old_coarse_grids() const { return has_old_coarse_grids_; }

  bool is_of_transpose() const { return is_of_transpose_; }

  bool is_faster(const Workload &work) const;

  // Collective. Returns why passes would be of no use, or "".
  const std::string &build();
  bool is_built() const { return hierarchy_.has_value(); }

  // These are collective, and need a hierarchy with no defect.
  const PetscScalar *inverse_diagonal() const { return hierarchy_->grids().front().summary.inverse_diagonal.data(); }
  bool fits_float() const;
  bool is_symmetric() const { return hierarchy_->is_symmetric(); }
  bool is_singular() const { return hierarchy_->is_singular() && hierarchy_->is_symmetric(); }
  // If there is one, the Krylov method's solution is its y.
  const Substitution *substitution() const { return substitution_ ? &*substitution_ : nullptr; }
  PassKrylov &krylov(bool in_float);
  void apply(Vec b, Vec x, bool transposed, bool in_float);
  // Returns whether a pass reduces the error of noise. Only a symmetric operator's is sure to.
  bool prepare(bool in_float);
  // Adds to x what solves the rows that only hold a value, and returns true, unless their share of the residual is
  // below the one given.
  bool solve_fixed_rows(Vec residual, const Norms &norms, double negligible_share, Vec x) const;

  // After one of those.
  Cycle fine_cycle() const;
  double top() const { return schedule_.front().band.max; }
  std::vector<std::string> description() const;

 private:
  template <class Real>
  struct Copies {
    std::optional<Pass<Real>> forward, backward;
    std::unique_ptr<PassKrylov> krylov;
  };

  void read(Mat matrix);
  void substitute();
  template <class Use>
  auto with_rows(Use use) const;
  template <class Real>
  Pass<Real> &pass(bool transposed);
  template <class Real>
  void apply_in(Vec b, Vec x, bool transposed);

  Mat matrix_;
  bool is_of_transpose_;
  double sampled_constraints_ = 0;
  std::unique_ptr<Rows> changed_rows_;  // if the passes are for other rows than an AIJ matrix's own
  std::vector<PetscInt> layout_;
  std::optional<Substitution> substitution_;
  Machine machine_;
  std::optional<Grid> grid_;
  RowSample sample_;
  std::optional<Hierarchy> hierarchy_;
  PassSchedule schedule_;
  std::tuple<Copies<float>, Copies<double>> copies_;
  bool last_was_float_ = false, has_old_coarse_grids_ = false;
};

}  // namespace srj
