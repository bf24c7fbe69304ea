// The matrix and the PC of a solve, with what we have made of them: our copy, its bounds and its multigrid.
#pragma once

#include <memory>

#include "solve/effort.hpp"
#include "solve/multigrid_cache.hpp"

namespace srj {

// How ranks learn of an edit that only some of them made.
enum class LocalEdits {
  agreed,      // by a reduction
  kept_local,  // each rank renews its own copy, and the bounds stay
};

class System {
 public:
  System(const Owner &owner, const Settings &settings)
      : owner_(owner), settings_(settings), tracker_(owner.object), effort_(owner) {}

  // Collective. Returns whether the operator has changed for all ranks.
  bool follow(const Operands &operands, LocalEdits edits);
  const Operands &operands() const { return operands_; }
  const std::string &pc_type() const { return pc_type_; }

  // Finds the bounds, unless the user's weights need none. `hint` is a preconditioned residual, or null.
  Fault find_bounds(Need need, bool transposed, Vec hint = nullptr);

  // Reads the matrix when it is first needed, which is collective.
  Sweeper &sweeper();
  const Sweeper *sweeper_if_any() const { return sweeper_.get(); }
  MultigridCache &cache() { return cache_; }
  const MultigridCache &cache() const { return cache_; }
  Effort &effort() { return effort_; }
  const Effort &effort() const { return effort_; }
  // Collective. The one for the settings and the effort so far.
  Multigrid &multigrid() { return cache_.get(effort_.parameters(settings_)); }
  const Hierarchy &hierarchy() { return cache_.get_levels(effort_.parameters(settings_)).hierarchy(); }
  // Collective. Why coarse levels should be built before any bounds are known, or "".
  std::string first_case_for_levels(double reduction, SweepCount sweeps_left);
  // What was built and learnt for this operator is then not kept for the next.
  void note_failure() { has_failed_ = true; }
  // Whether it has the cheap hierarchy, and is free to change that.
  bool may_take_strong() const;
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
  Owner owner_;
  const Settings &settings_;
  Operands operands_{};
  std::string pc_type_;
  Paths paths_ = Paths::any;
  bool has_failed_ = false, pc_failed_ = false, gave_up_float_ = false;
  std::unique_ptr<Sweeper> sweeper_;
  Tracker tracker_;
  Effort effort_;
  MultigridCache cache_;
  Spectrum no_spectrum_;
};

}  // namespace srj
