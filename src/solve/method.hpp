// What the solver and the preconditioner have in common, and show to the setters, the getters and the viewer.
#pragma once

#include "solve/stationary/planner.hpp"
#include "solve/system.hpp"

namespace srj {

// What the last solve or set-up made of the coarse correction.
struct CoarseUse {
  Obstacle one_grid_because;  // none if it ended on the hierarchy, or has not run
  Interval bounds;            // of BA, if it ended on the hierarchy; `min` is 0 until it is asked for
  Interval plain_bounds{};    // by the Ritz values, if it ended with plain Krylov steps around Jacobi
  int cycles = 0;
  bool is_measured = false;

  bool is_plain() const { return one_grid_because.kind == Obstacle::plain_steps; }
  bool is_active() const { return bounds.max > 0; }
};

class Method {
 public:
  explicit Method(const Owner &owner) : owner_(owner), planner_(settings_, owner) {
    system_.emplace(owner_, settings_);
  }
  Method(const Method &) = delete;
  Method &operator=(const Method &) = delete;
  virtual ~Method() = default;

  const Owner &owner() const { return owner_; }
  // Those in force, and those that were set on the owner itself.
  const Settings &settings() const { return settings_; }
  const Settings &own_settings() const { return own_settings_; }
  void configure(Settings settings) {
    own_settings_ = std::move(settings);
    inherit(Settings());
  }
  // The defaults give way to these.
  void inherit(const Settings &others) {
    settings_ = merged(own_settings_, others);
    drop_plan();
  }

  const System &system() const { return *system_; }
  // The last one.
  const Cycle &cycle() const { return cycle_; }
  Fault fault() const { return fault_; }
  const CoarseUse &coarse_use() const { return coarse_use_; }

  // Collective. Finds the bounds that a multigrid had no need of.
  void measure_bounds();

  // Drops all that depends on the operator.
  virtual void reset() {
    system_.emplace(owner_, settings_);
    cycle_ = {};
    coarse_use_ = {};
    fault_ = Fault::none;
    drop_plan();
  }

 protected:
  virtual void drop_plan() = 0;

  // Collective. Moves to coarse levels if there are some already, or if the verdict asks for them. Returns whether it
  // did.
  bool takes_levels(const std::function<Verdict()> &judge_one_grid);
  // Shows to the getters that plain Krylov steps were enough.
  void report_plain_steps(const PlainProblem &problem, const PlainSteps &steps);
  // Shows the multigrid to the getters.
  void report_multigrid();

  Owner owner_;
  Settings own_settings_, settings_;
  Planner planner_;
  std::optional<System> system_;
  Cycle cycle_;
  CoarseUse coarse_use_;
  Fault fault_ = Fault::none;
};

}  // namespace srj
