// One multigrid cycle: sweeps for the upper spectrum of each level, and the next level
// for the lower. Where the levels shrink enough, the next one is visited twice, and the two results are combined with
// scheduled weights. The whole is a fixed linear map with no inner products: Axelsson and Vassilevski's AMLI.
#pragma once

#include "multigrid/cycle_level.hpp"
#include "multigrid/schedule.hpp"

namespace srj {

// The fine level's sweeps as far as they are known without an estimate.
LevelSchedule fine_schedule_by_gershgorin(const Hierarchy &hierarchy, const MultigridParameters &parameters);

class MultigridCycle {
 public:
  // Collective, as is all that applies it. Finds its own weights, unless it is the transpose of `forward`.
  MultigridCycle(const Hierarchy &hierarchy, const MultigridParameters &parameters, const CycleForm &form,
                 const MultigridCycle *forward = nullptr);

  // From the fine operator's rhs to its x. The stages come before the first sweep and after the last. With fewer sweeps
  // than the schedule's, each half is shorter.
  void apply(const Stages &first, const Stages &last, SweepCount most_sweeps = max_cycle_sweeps);
  // The same in two halves, if there are coarse levels. No field of the cycle's may change between them.
  void begin(const Stages &first);
  void finish(const Stages &last);
  // One visit to a level, from its rhs to its x.
  void apply_from(std::size_t index);

  // κ_m of the fine level's D⁻¹A, as that level sees it, for a null space of that dimension. NaN if it cannot be found.
  double lowest_eigenvalue_on(std::size_t index, int nullity);
  // Its κ_M, by a few Krylov steps.
  double highest_eigenvalue();

  // The energy of a smooth field, which stays the one that the cycle made of noise at the first call.
  double low_energy();
  // Over the diagonal.
  std::vector<double> fine_row_sums();

  // Frees the first `count` levels, but keeps the fine entries to compare. Only renew_levels() may be called next.
  void drop_levels(std::size_t count);
  // After Hierarchy::renew(), makes those levels again. Returns the largest ratio between a fine coupling's new and old
  // share of the diagonal, but for shares below `weak_share`. The weights are those of the two visits.
  double renew_levels(bool keeps_weights, double weak_share);

  // From now on it only sweeps the fine level, for longer.
  void skip_coarse_levels();

  // A level that does harm ends it early.
  const std::vector<LevelSchedule> &schedule() const { return schedule_; }
  SweepCount sweeps() const { return (schedule_.size() > 1 ? 2 : 1) * length(schedule_.front().steps); }
  // Of one cycle, in float sweeps on the fine level.
  double work() const;
  CycleLevel &level(std::size_t index) const { return *levels_[index]; }
  Operator &fine() const { return *levels_.front()->op; }
  const CycleForm &form() const { return form_; }

 private:
  // Makes the levels that are missing.
  void copy_levels();
  void find_schedule();
  void schedule_level(std::size_t index);
  void visit(std::size_t index, const Steps &before, const Steps &after, Start start, Stages first, const Stages &last);
  void descend(std::size_t index, const Steps &steps, Start start, Stages first);
  void ascend(std::size_t index, const Steps &steps, const Stages &last);
  void solve(std::size_t index);

  const Hierarchy &hierarchy_;
  MultigridParameters parameters_;
  CycleForm form_;
  std::vector<std::unique_ptr<CycleLevel>> levels_;
  std::vector<LevelSchedule> schedule_;
  double drift_of_band_ = 1;  // of the fine couplings, since their spectrum's top was estimated
  Field smooth_;
  std::unique_ptr<Operator> earlier_;  // on the fine level, during a renewal
};

}  // namespace srj
