// SRJ with a coarse correction, for one matrix: whether it pays, its hierarchy, and its passes.
#pragma once

#include "solve/pass_krylov.hpp"
#include "solve/planner.hpp"

namespace srj {

class CoarseCorrection {
 public:
  // Collective, and cheap: it only samples the matrix, which must be AIJ. `dm` may be null. With `of_transpose`, all
  // that follows is for the transposed matrix.
  CoarseCorrection(Mat matrix, DM dm, bool of_transpose);

  bool is_of_transpose() const { return transpose_ != nullptr; }

  // By counts alone. `sweeps` is what one grid is predicted to need for the reduction, or 0 to have that guessed.
  bool is_faster(Role role, double reduction, double sweeps, SweepCount sweeps_left) const;

  // Collective. Returns why passes would be of no use, or "".
  const std::string &build();
  bool is_built() const { return hierarchy_.has_value(); }

  // These are collective, and need a hierarchy with no defect.
  const PetscScalar *inverse_diagonal() const { return hierarchy_->grids().front().summary.inverse_diagonal.data(); }
  bool fits_float() const;
  bool is_singular() const { return hierarchy_->is_singular() && hierarchy_->is_symmetric(); }
  PassKrylov &krylov(bool in_float);
  void apply(Vec b, Vec x, bool transposed, bool in_float);
  void prepare(bool in_float);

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

  template <class Use>
  auto with_rows(Use use) const;
  template <class Real>
  Pass<Real> &pass(bool transposed);
  template <class Real>
  void apply_in(Vec b, Vec x, bool transposed);

  Mat matrix_;
  std::unique_ptr<BuiltRows> transpose_;
  Machine machine_;
  std::optional<Grid> grid_;
  RowSample sample_;
  std::optional<Hierarchy> hierarchy_;
  PassSchedule schedule_;
  std::tuple<Copies<float>, Copies<double>> copies_;
  bool last_was_float_ = false;
};

}  // namespace srj
