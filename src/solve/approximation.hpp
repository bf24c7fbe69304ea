// The iterate of a solve and its residual, with a way back to the last checkpoint and to the best one so far.
#pragma once

#include "solve/host.hpp"
#include "solve/planner.hpp"

namespace srj {

// Kept from solve to solve, and allocated when first needed.
struct Workspace {
  OwnedVec residual, scratch, checkpoint;
};

class Approximation {
 public:
  Approximation(const Task &task, Workspace &workspace);

  SweepCount sweeps() const { return sweeps_; }
  const Norms &norms() const { return norms_; }
  double norm() const { return task_.norm ? norms_.*task_.norm : 0; }
  Vec residual() const { return workspace_.residual; }
  // Holds the preconditioned residual after measure(), until it is used as work space.
  Vec scratch() const { return workspace_.scratch; }

  // With the user's Mat and PC.
  void update_residual();
  void measure();

  // Solves for a correction from the residual, and adds it. `solve(correction)` returns its sweeps.
  void correct(const std::function<SweepCount(Vec correction)> &solve);
  // The same for one run of sweeps. With `watcher` it shows every sweep but the last.
  void correct(System &system, const Steps &steps, Variant variant, Host *watcher);

  void checkpoint();
  // x less the checkpoint; it may use the scratch vector.
  Vec correction() const;
  void accept();
  void roll_back();
  // Returns the norm of what x then is.
  double restore_best();

 private:
  void copy_checkpoint_to(Vec vector) const;

  const Task &task_;
  Workspace &workspace_;
  bool x_is_zero_, checkpoint_is_zero_ = false;
  SweepCount sweeps_ = 0;
  Norms norms_;
  double checkpoint_norm_ = 0, best_norm_ = HUGE_VAL;
  OwnedVec best_;  // saved only once a worse iterate is accepted
};

}  // namespace srj
