// The iterate of a solve and its residual, with a way back to the last checkpoint and to the best one so far.
#pragma once

#include "solve/host.hpp"
#include "solve/stationary/planner.hpp"

namespace srj {

// Kept from solve to solve, and allocated when first needed.
struct Workspace {
  OwnedVec residual, scratch, checkpoint;
};

class Approximation {
 public:
  Approximation(const Task &task, Workspace &workspace);

  SweepCount sweeps() const { return sweeps_; }
  // As the KSP counts them.
  SweepCount iterations() const;
  // Until the limit, in cycles of that length.
  SweepCount sweeps_left(SweepCount cycle_sweeps = max_cycle_sweeps) const;
  void count_cycle() { cycles_++; }
  const Norms &norms() const { return norms_; }
  double norm() const { return task_.norm ? norms_.*task_.norm : 0; }
  // Read only.
  Vec residual() const { return x_is_zero_ ? task_.b : static_cast<Vec>(workspace_.residual); }
  // Holds the preconditioned residual after measure(), until it is used as work space.
  Vec scratch() const { return allocated(workspace_.scratch, task_.x); }

  // With the user's Mat and PC.
  void update_residual();
  void measure();
  // The same, but an unpreconditioned norm spares the PC. The other norms are then by the given diagonal, or if that
  // is null, just copies; and the scratch vector is not filled.
  void measure_cheaply(const double *inverse_diagonal);
  bool is_fully_measured() const { return is_fully_measured_; }

  // Solves for a correction from the residual, and adds it. `solve(correction)` returns its sweeps.
  void correct(const std::function<SweepCount(Vec correction)> &solve);
  // The same for one run of sweeps. With `watcher` it shows every sweep but the last.
  void correct(System &system, const Steps &steps, Variant variant, Host *watcher);

  // For a method that adds to x by itself: it counts its sweeps, and says when it has changed x since the checkpoint.
  void count_sweeps(SweepCount sweeps) { sweeps_ += sweeps; }
  void take_direct_update();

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
  bool x_is_zero_, checkpoint_is_zero_ = false, is_fully_measured_ = false;
  SweepCount sweeps_ = 0, cycles_ = 0;
  Norms norms_;
  double checkpoint_norm_ = 0, best_norm_ = HUGE_VAL;
  OwnedVec best_;  // saved only once a worse iterate is accepted
};

}  // namespace srj
