// The iterate of a solve and its residual, with a way back to the last checkpoint and to the best one so far.
#pragma once

#include "plugin/ksp_state.hpp"

namespace srj {

class Approximation {
 public:
  Approximation(KSP ksp, KspState &state);

  const Norms &norms() const { return norms_; }
  double norm() const { return progress_.chosen(norms_); }
  Vec residual() const { return state_.residual; }
  // Holds the preconditioned residual after every change of the iterate, until it is used as work space.
  Vec scratch() const { return state_.scratch; }

  // Whether the residual is this small beside x times the largest eigenvalue, the terms whose difference it is.
  bool is_below(double share, double top) const;

  void checkpoint();
  // Runs the state's cycle on the correction, and counts its sweeps.
  void advance();
  // x less the checkpoint; it may use the scratch vector.
  Vec correction() const;
  void accept();
  void roll_back();
  void restore_best();

 private:
  void measure_afresh();
  void copy_checkpoint_to(Vec vector) const;

  KSP ksp_;
  KspState &state_;
  Operator op_;
  Progress progress_;
  Vec x_;
  bool x_is_zero_, checkpoint_is_zero_ = false;
  Norms norms_;
  double checkpoint_norm_ = 0, best_norm_ = 0;
  OwnedVec best_;  // saved only once a worse iterate is accepted
};

}  // namespace srj
