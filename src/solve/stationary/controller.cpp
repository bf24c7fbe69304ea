#include "solve/stationary/controller.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "solve/plan.hpp"
#include "support/tolerances.hpp"

namespace srj {
namespace {

// A nonnormal operator's residual may grow this much for a while.
constexpr double transient_growth = 2;
// After this many discarded cycles, a nonsymmetric operator gets damped Jacobi.
constexpr int discards_before_jacobi = 4;
// After this many, any other operator fails.
constexpr int most_discards = 6;
// A top that rose by more than the estimate's margin explains the growth.
constexpr double clearly_higher = 1.04;
// Unexplained growth gives a real enclosure this height, as a share of its top.
constexpr double first_height = 1.0 / 16;
// Further growth makes it taller by this factor.
constexpr double height_step = 1.5;
// Once it is a disc, each step slows the solve a lot, so they are smaller.
constexpr double last_height_step = 1.1;

// A cycle has stalled if it gained less than this share of what was predicted.
constexpr double stalled_share = 1e-3;
// Round-off alone leaves this backward error.
constexpr double round_off_error = 1e3 * std::numeric_limits<double>::epsilon();
// Round-off spreads over the null space and the rest alike, within this factor.
constexpr double null_dominance = 100;
// One stall at round-off may be bad luck.
constexpr int most_stalls = 2;

// A nonnormal operator may sit on a plateau, so a diagnosis is repeated only once the solve is this many times longer.
constexpr SweepCount diagnosis_backoff = 4;
// The same for a new estimate of a complex spectrum, which is cheaper.
constexpr SweepCount widening_backoff = 2;
// The first such estimate waits for this many sweeps.
constexpr SweepCount first_widening = 24;
// A residual that has not fallen by this factor has made no progress.
constexpr double least_progress = 0.99;
// The solve ends if this reduction was predicted meanwhile.
constexpr double hopeless_prediction = 1e-30;

Decision stop(Fault fault) { return {Action::stop, fault}; }

}  // namespace

bool CycleResult::is_near_round_off() const { return backward_error < round_off_error; }

bool Controller::keeps(const CycleResult &result) const {
  return std::isfinite(result.growth) && (state() != State::scheduled || result.growth <= transient_growth);
}

bool Controller::is_poor() const {
  return last_.ratio > (state_ == State::prescribed ? clear_fall : std::sqrt(last_.predicted));
}

bool Controller::has_stalled() const {
  return last_.ratio > 1 - stalled_share * (1 - last_.predicted) - null_threshold;
}

Decision Controller::after_cycle(const CycleResult &result) {
  last_ = result;
  bounds_before_ = spectrum_.interval;
  height_before_ = spectrum_.height();
  if (is_at_round_off_ && result.test_may_accept && result.backward_error < noise_of_differences) return {};
  is_at_round_off_ = false;
  if (!std::isfinite(result.ratio)) return without_fault();
  const bool is_suspect = has_stalled() ? result.ratio > transient_growth || result.sweeps_so_far >= next_diagnosis_
                                        : is_poor() && result.is_near_round_off();
  if (result.test_may_accept && result.is_near_round_off() && result.ratio > clear_fall) return at_round_off();
  return is_suspect ? Decision{Action::diagnose} : without_fault();
}

Decision Controller::after_diagnosis(Fault found) {
  // The round-off in a singular system's residual has a part that no cycle reduces.
  if (found == Fault::inconsistent && last_.is_near_round_off()) found = Fault::round_off;
  // Far above any round-off, a residual that falls only at the second try has passed a nonnormal operator's hump.
  if (found == Fault::round_off && !last_.in_float && last_.backward_error >= noise_of_differences) found = Fault::none;
  if (found == Fault::round_off) return at_round_off();
  if (found != Fault::none) return stop(found);
  if (spectrum_.is_complex() || state_ != State::scheduled) next_diagnosis_ = diagnosis_backoff * last_.sweeps_so_far;
  return without_fault();
}

Decision Controller::at_round_off() {
  if (last_.in_float) return {Action::next_cycle, Fault::none, true};
  if (last_.ratio <= clear_fall) return {};
  is_at_round_off_ = last_.test_may_accept;
  if (is_at_round_off_ || ++stalls_ < most_stalls) return {};
  const bool is_null = last_.null_error > std::max(round_off_error, null_dominance * last_.backward_error);
  return stop(is_null ? Fault::inconsistent : Fault::round_off);
}

// The operator is sound as far as we know, so the bounds are to blame for any shortfall.
Decision Controller::without_fault() {
  if (!keeps(last_)) {
    if (state_ != State::scheduled || ++discards_ > most_discards) return stop(Fault::growth);
    return {Action::widen_bounds};
  }
  if (state_ == State::prescribed) return {};
  if (!spectrum_.is_complex()) return {Action::refine_bottom};
  const bool is_due = last_.sweeps_so_far >= std::max(widening_backoff * last_widening_, first_widening);
  return {is_poor() && is_due ? Action::widen_bounds : Action::next_cycle};
}

Decision Controller::after_widening() {
  last_widening_ = last_.sweeps_so_far;
  if (spectrum_.fault != Fault::none) return stop(spectrum_.fault);
  if (keeps(last_)) return {};
  if (spectrum_.nonsymmetric && discards_ >= discards_before_jacobi) state_ = State::damped_jacobi;
  const double top = bounds_before_.max;
  if (spectrum_.interval.max > clearly_higher * top) return {};
  Decision decision{Action::next_cycle, Fault::none, last_.in_float};
  if (!spectrum_.nonsymmetric) return decision;
  decision.least_height = std::min(std::max(height_step * height_before_, first_height * top),
                                   std::max(top / 2, last_height_step * height_before_));
  return decision;
}

Decision Controller::after_refining(bool is_explained, bool exceeds_limit) {
  if (suspects_float() && !is_explained) return {Action::next_cycle, Fault::none, true};
  achieved_since_progress_ *= last_.ratio;
  predicted_since_progress_ *= last_.predicted;
  if (achieved_since_progress_ < least_progress || spectrum_.interval.min < bounds_before_.min / 2)
    achieved_since_progress_ = predicted_since_progress_ = 1;
  if (predicted_since_progress_ < hopeless_prediction) return stop(Fault::no_progress);
  // A null vector looks like an ever lower eigenvalue. Telling them apart is dear, unless the solve is lost anyway.
  const bool may_be_null = is_poor() && !last_.is_near_round_off() && spectrum_.interval.min < bounds_before_.min;
  return {exceeds_limit && may_be_null ? Action::seek_null_vector : Action::next_cycle};
}

Decision Controller::after_seeking(bool is_mostly_null) const {
  return is_mostly_null ? stop(Fault::inconsistent) : Decision{};
}

}  // namespace srj
