// A matrix's levels and a cycle through them, as a linear map.
#pragma once

#include "multigrid/cycle.hpp"

namespace srj {

class Multigrid {
 public:
  // Collective, as is all that is not const. It builds the levels, and set_precision() then builds the cycle.
  Multigrid(RowSource source, const RowSample &sample, MatNullSpace near_null_space,
            const MultigridParameters &parameters);

  const MultigridParameters &parameters() const { return parameters_; }
  const Hierarchy &hierarchy() const { return hierarchy_; }
  // If that has a defect, nothing else may be used.
  const Prepared &prepared() const { return hierarchy_.prepared(); }
  bool has_levels_for(const MultigridParameters &parameters) const;
  bool has_cycle() const { return forward_ != nullptr; }
  MultigridCycle &cycle() const { return *forward_; }
  bool is_in_float() const { return has_cycle() ? forward_->form().in_float : parameters_.in_float; }
  // Those that the cycle visits.
  std::size_t levels_in_use() const { return has_cycle() ? forward_->schedule().size() : hierarchy_.levels().size(); }

  // x = M b, or Mᵀ b. With fewer sweeps than the cycle's, it is a weaker map.
  void apply(Vec b, Vec x, bool transposed, SweepCount most_sweeps = max_cycle_sweeps);

  // Bounds on the nonzero eigenvalues of D⁻¹A. The first takes as
  // long as a few solves. The second asks only a small level, and can be far off on a mesh.
  Interval measure_bounds();
  Interval estimate_bounds();

  // Keeps the levels, and nothing that was found in the other precision.
  void set_precision(bool in_float);

  // For coarse levels that do harm.
  void skip_coarse_levels();

  // Moves on to a matrix that may be much like the first, as in Newton's method: the fine level gets its values, and
  // the coarse levels get theirs or stay. Returns false, and is then of no further use, if they would not suit it.
  bool renew(RowSource source);
  bool has_old_coarse_levels() const { return first_energy_ || !coarse_shapes_.empty(); }

 private:
  bool renew_all_levels(RowSource source);
  bool renew_fine_level(RowSource source);

  Interval bounds_on(std::size_t index, double top);

  MultigridParameters parameters_;
  Hierarchy hierarchy_;
  std::unique_ptr<MultigridCycle> forward_, backward_;
  double drift_ = 1;  // a bound on the ratio between any coupling's share now and when the levels were built
  std::optional<double> first_energy_;    // of a smooth field, under the matrix that the levels were built from
  std::vector<RowShapes> coarse_shapes_;  // for which the visits' weights were found, once levels have been rescaled
};

}  // namespace srj
