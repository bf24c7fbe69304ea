// Decides, from what a cycle achieved, what the solve does next. It sees numbers only.
#pragma once

#include "spectrum/spectrum.hpp"

namespace srj {

// Of one cycle, or of as many weak ones as make a measurable difference.
struct CycleResult {
  double predicted = 1;       // the reduction of the residual that the bounds predicted
  double ratio = 1;           // the reduction that was achieved
  double growth = 1;          // the residual over the least so far
  double backward_error = 1;  // |B r| over κ_M |x|, the terms whose difference it is
  SweepCount sweeps = 0, sweeps_so_far = 0;
  double null_error = 0;  // the same with the part of B r in an attached null space, if there is one
  bool in_float = false;
  bool bounds_were_settled = false;
  bool test_may_accept = false;  // even a residual that falls no further

  bool is_near_round_off() const;
};

enum class Action {
  next_cycle,
  diagnose,          // apply the cycle to the residual alone; then ask after_diagnosis()
  widen_bounds,      // have SLEPc look at the residual; then ask after_widening()
  refine_bottom,     // lower κ_m by what the cycle showed; then ask after_refining()
  seek_null_vector,  // in the residual; then ask after_seeking()
  stop,
};

struct Decision {
  Action action = Action::next_cycle;
  Fault fault = Fault::none;  // why to stop
  bool gives_up_float = false;
  double least_height = 0;  // if positive, the enclosure is to reach this far from the real axis
};

class Controller {
 public:
  enum class State {
    scheduled,      // cycles are planned from the bounds; one that makes the residual grow is discarded
    damped_jacobi,  // those failed on a nonsymmetric operator; growth goes on until a test or a diagnosis ends it
    prescribed,     // the user's weights, for which the same holds
    round_off,      // the residual can fall no further, and the KSP's test has yet to speak
  };

  // The spectrum is read anew at each call.
  Controller(const Spectrum &spectrum, bool has_users_weights)
      : spectrum_(spectrum), state_(has_users_weights ? State::prescribed : State::scheduled) {}

  State state() const { return is_at_round_off_ ? State::round_off : state_; }

  // Whether to keep the iterate, or to go back to the one before the cycle.
  bool keeps(const CycleResult &result) const;

  Decision after_cycle(const CycleResult &result);
  Decision after_diagnosis(Fault found);
  Decision after_widening();
  // `is_explained` if the corrections showed an eigenvalue clearly below the band.
  // `exceeds_limit` if the new bounds predict more sweeps than are left.
  Decision after_refining(bool is_explained, bool exceeds_limit);
  Decision after_seeking(bool is_mostly_null) const;

  // Whether the last cycle fell so far short that float, and not the bounds, may be to blame.
  bool suspects_float() const { return last_.in_float && last_.bounds_were_settled && is_poor(); }

 private:
  bool is_poor() const;
  bool has_stalled() const;
  Decision at_round_off();
  Decision without_fault();

  const Spectrum &spectrum_;
  State state_;
  bool is_at_round_off_ = false;
  CycleResult last_;
  Interval bounds_before_;  // when the last cycle ran
  double height_before_ = 0;
  int discards_ = 0, stalls_ = 0;
  SweepCount next_diagnosis_ = 0, last_widening_ = 0;
  double achieved_since_progress_ = 1, predicted_since_progress_ = 1;
};

}  // namespace srj
