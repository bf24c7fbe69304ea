// Keeps a multigrid from solve to solve, and from matrix to matrix for as long as it works.
#pragma once

#include "multigrid/multigrid.hpp"
#include "solve/operands.hpp"

namespace srj {

// All that is not const is collective.
class MultigridCache {
 public:
  // The operator has changed, or the types that a RowSource takes have.
  void follow(const Operands &operands, const std::optional<MatTypes> &types);

  const RowSource &source();
  const RowSample &sample();
  // A guess at κ_m for Jacobi that no small region escapes, as all rows are read for it.
  double lowest_by_all_rows();
  // Carries the multigrid over to the current matrix, or drops it. Returns whether there is one.
  bool carry_over();
  // These build or change one if they must. The first may leave it without a cycle.
  Multigrid &build_levels(const MultigridParameters &parameters);
  Multigrid &build(const MultigridParameters &parameters);
  Multigrid *if_any() const { return multigrid_.get(); }
  void drop() { multigrid_.reset(); }
  // Those of Multigrid, found once for each cycle. The second returns the first if that is known.
  Interval measured_bounds();
  Interval estimated_bounds();

  // Changes whenever a cycle's fields do.
  int generation() const { return generation_; }

 private:
  Operands operands_{};
  std::optional<MatTypes> types_;
  std::optional<RowSource> source_;
  std::optional<RowSample> sample_;
  std::optional<double> lowest_by_all_rows_;
  std::unique_ptr<Multigrid> multigrid_;
  SpareMemory spare_;  // of the last matrix's multigrid, until the next has its cycle
  bool is_stale_ = false;
  int generation_ = 0, measured_generation_ = -1, estimated_generation_ = -1;
  Interval bounds_;
};

}  // namespace srj
