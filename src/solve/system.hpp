// The matrix and the PC of a solve, with what we have made of them: our copy, its bounds and its multigrid.
#pragma once

#include <memory>

#include "solve/multigrid_cache.hpp"
#include "solve/plain_krylov.hpp"
#include "solve/plan.hpp"

namespace srj {

// How ranks learn of an edit that only some of them made.
enum class LocalEdits {
  agreed,      // by a reduction
  kept_local,  // each rank renews its own copy, and the bounds stay
};

class System {
 public:
  System(const Owner &owner, const Settings &settings) : owner_(owner), settings_(settings), tracker_(owner.object) {}

  // Collective. Returns whether the operator has changed for all ranks.
  bool follow(const Operands &operands, LocalEdits edits);
  const Operands &operands() const { return operands_; }
  const std::string &pc_type() const { return pc_type_; }

  // Finds the bounds, unless the user's weights need none. `hint` is a preconditioned residual, or null.
  Fault find_bounds(Need need, bool transposed, Vec hint = nullptr);

  // Collective, unless the matrix has been read already.
  Sweeper &read_matrix();
  // Only after that.
  Sweeper &sweeper() const { return *sweeper_; }
  bool has_sweeper() const { return sweeper_ != nullptr; }

  // Collective. Each builds what the settings and the plan ask for, unless it is there. The first may build no cycle.
  const Hierarchy &build_levels() { return cache_.build_levels(parameters()).hierarchy(); }
  Multigrid &build_multigrid() { return cache_.build(parameters()); }
  // Only after one of those.
  Multigrid &multigrid() const { return *cache_.if_any(); }
  MultigridCache &cache() { return cache_; }
  const MultigridCache &cache() const { return cache_; }

  const Plan &plan() const { return plan_; }
  MultigridParameters parameters() const {
    MultigridParameters parameters = parameters_for(plan_, settings_);
    parameters.on_mats = types_.has_value();
    parameters.in_float &= !parameters.on_mats;
    parameters.is_judged_in_solve = owner_.role == Role::ksp;
    return parameters;
  }
  Choices choices() const;
  MultigridWork work_of(double cycles, double reduction) const;
  // Collective. Empty unless a solve should start with plain Krylov steps, as the plan says.
  std::optional<PlainProblem> plain_problem(double reduction);
  PlainWork plain_work(double steps, double reduction) {
    return {steps, reduction, plan_.has(Remedy::plain_factors), cache_.sample().looks_symmetric};
  }
  Verdict judge_plain(const PlainWork &work);
  // Collective. Incomplete factors of the user's matrix on each rank; empty if it allows none.
  const LocalPc &factors();
  // Collective. Whether coarse levels should be built before any bounds are known.
  Verdict judge_by_rows(double reduction, SweepCount sweeps_left);
  // Collective. Returns whether it has a remedy, which takes effect with the next multigrid that is built.
  bool accept(const Verdict &verdict);
  // After a solve that could have taken the next step.
  template <class Work>
  void count(const Work &done) {
    plan_.lost += std::max(0.0, loss_of(done));
  }
  void count_cycles(int cycles, double reduction);
  // What was built and learnt for this operator is then not kept for the next.
  void note_failure() { has_failed_ = true; }
  // Frees what only one grid needs.
  void leave_one_grid();
  Tracker &tracker() { return tracker_; }
  const Tracker &tracker() const { return tracker_; }
  const Spectrum &spectrum() const { return settings_.has_weights() ? no_spectrum_ : tracker_.spectrum(); }

  // Runs steps that were planned for sign · BA.
  void run(const Steps &steps, Vec b, Vec x, const RunMode &mode);

  Variant fastest_variant();
  // For as long as the operator lasts.
  void give_up_float();
  bool gave_up_float() const { return gave_up_float_; }

 private:
  bool has_complex_values() { return cache_.source().form().kind != RealForm::itself; }
  bool may_take_factors() const;
  // Were κ_m that low.
  Verdict judge_one_grid(double lowest, double reduction, SweepCount sweeps_left);

  Owner owner_;
  const Settings &settings_;
  Operands operands_{};
  std::string pc_type_;
  Paths paths_ = Paths::any;
  std::optional<MatTypes> types_;  // if no array may be asked for in a solve
  bool has_failed_ = false, pc_failed_ = false, gave_up_float_ = false;
  std::unique_ptr<Sweeper> sweeper_;
  std::optional<LocalPc> factors_;
  Tracker tracker_;
  Plan plan_;
  MultigridCache cache_;
  Spectrum no_spectrum_;
};

}  // namespace srj
