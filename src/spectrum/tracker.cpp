#include "spectrum/tracker.hpp"

#include <cmath>

#include "spectrum/grid_formula.hpp"
#include "support/events.hpp"

namespace srj {

void Tracker::attach(Sweeper &sweeper) {
  sweeper_ = &sweeper;
  estimator_.reset();
  is_current_ = false;
}

void Tracker::forget() {
  request_.reset();
  is_current_ = false;
}

Estimator &Tracker::estimator() {
  if (!estimator_) estimator_.emplace(owner_, *sweeper_, transposed_);
  return *estimator_;
}

void Tracker::find(const BoundsRequest &request, bool transposed, Vec hint, Precision precision) {
  const bool is_same_request = request_ == request;
  // (BA)ᵀ and BᵀAᵀ have the same eigenvalues, but not the same probe.
  if (std::exchange(transposed_, transposed) != transposed) estimator_.reset();
  if (is_current_ && is_same_request) return;
  const LoggedScope scope(events.estimate);
  request_.reset();

  std::optional<Spectrum> known;
  if (request.given) {
    known.emplace().origin = Origin::given;
    known->interval = *request.given;
    known->lowest_seen = request.given->min;
    known->top_is_proven = true;
  } else if (request.source != BoundsSource::slepc && sweeper_->stencil()) {
    known = grid_spectrum(*sweeper_->stencil());
  }
  if (!known && request.source == BoundsSource::grid)
    throw std::invalid_argument("-ksp_srj_bounds grid needs Jacobi on an AIJ matrix that is a Cartesian constant-coefficient star stencil, with at least 5 points a side: use auto or slepc");

  is_carried_over_ = !known && is_same_request && request == BoundsRequest{} && resembles_last_operator();
  if (is_carried_over_) {
    if (spectrum_.top_is_proven) spectrum_.interval.max = std::clamp(sweeper_->gershgorin().value_or(0), spectrum_.interval.max, 1.05 * spectrum_.interval.max);
  } else {
    spectrum_ = known ? *known : fresh_spectrum(request, hint, precision);
    is_settled_ = spectrum_.origin != Origin::estimate || spectrum_.interval.min > 0.8 * spectrum_.lowest_seen;
    refinements_ = 0;
    low_mode_.reset();
    fingerprint_ = {};
    if (!known && request == BoundsRequest{}) fingerprint_ = {stretch_of_noise(), 0};
    estimator_.reset();
  }
  request_ = request;
  is_current_ = true;
}

Spectrum Tracker::fresh_spectrum(const BoundsRequest &request, Vec hint, Precision precision) {
  if (request.source == BoundsSource::slepc || request.need == Need::whole) return estimator().converged();
  return request.need == Need::top ? estimator().top() : estimator().rough(hint, precision);
}

// The Rayleigh quotient of BA.
double Tracker::quotient(Vec vector) const {
  const OwnedVec image = vector_like(vector), work = vector_like(vector);
  sweeper_->op(transposed_).apply(vector, image, work);
  return real_dot(vector, image) / real_dot(vector, vector);
}

// Follows the top of the spectrum.
double Tracker::stretch_of_noise() const {
  if (sweeper_->gershgorin()) return *sweeper_->gershgorin();
  const OwnedVec noise = vector_for(sweeper_->op().matrix);
  fill_with_noise(sweeper_->op().matrix, noise, 0);
  return quotient(noise);
}

// Bounds are only ever widened during a solve, so they must not be carried over to an operator whose spectrum has shrunk.
bool Tracker::resembles_last_operator() const {
  if (spectrum_.fault != Fault::none || !is_refinable() || fingerprint_[0] == 0) return false;
  const auto is_within = [](double change, double factor) { return change > 1 / factor && change < factor; };
  return is_within(stretch_of_noise() / fingerprint_[0], 1.1) && (!low_mode_ || is_within(quotient(low_mode_) / fingerprint_[1], 2));
}

void Tracker::begin_cycle(Vec residual) {
  if (wants_corrections()) window_.begin_cycle(residual);
}

// A κ_m that is 10% too low costs 5%, and one 10% too high costs 25%: hence the margins.
void Tracker::lower_to(double estimate) {
  estimate = std::max(estimate, spectrum_.interval.min / 1000);
  const bool is_falling = estimate < spectrum_.lowest_seen / 2;
  spectrum_.lowest_seen = std::min(spectrum_.lowest_seen, estimate);
  const double bound = std::max((is_falling ? (getenv("M1") ? atof(getenv("M1")) : 0.7) : (getenv("M2") ? atof(getenv("M2")) : 0.92)) * spectrum_.lowest_seen, null_threshold * spectrum_.interval.max);
  spectrum_.interval.min = std::min(bound, spectrum_.interval.max);
  refinements_++;
}

bool Tracker::learn_from_corrections(const CycleOutcome &outcome) {
  const LoggedScope scope(events.estimate);
  const double assumed = spectrum_.interval.min, seen_before = spectrum_.lowest_seen;
  const bool kept_promise = outcome.ratio <= 1.2 * outcome.promise;
  const std::optional<double> ritz = window_.end_cycle(sweeper_->op(transposed_), outcome.correction, outcome.residual, outcome.work);
  if (!ritz) return false;
  if (!is_settled_ || *ritz < assumed) lower_to(*ritz);
  is_settled_ = kept_promise && *ritz > std::min(assumed, 0.9 * seen_before) && (is_settled_ || *ritz > (getenv("M3") ? atof(getenv("M3")) : 0.8) * seen_before);
  return *ritz < 0.9 * assumed;
}

// Hageman and Young: no mode above the one that this ratio points to can have survived so well.
void Tracker::learn_from_ratio(const CycleOutcome &outcome) {
  if (!is_refinable() || spectrum_.is_complex()) return;
  const bool kept_promise = outcome.ratio <= 1.2 * outcome.promise;
  if (!kept_promise) {
    const double estimate = eigenvalue_amplified_by(outcome.steps, std::min(outcome.ratio, 1.0), spectrum_.interval.min);
    if (estimate < spectrum_.lowest_seen) lower_to(estimate);
  }
  is_settled_ = kept_promise && (is_settled_ || spectrum_.nonsymmetric);
}

void Tracker::learn_from_residual(Vec vector) {
  const LoggedScope scope(events.estimate);
  estimator().widen(spectrum_, vector);
  spectrum_.nonsymmetric = !estimator().is_self_adjoint();
  if (!is_refinable()) spectrum_.origin = Origin::estimate;
  is_settled_ = false;
  refinements_++;
  window_.release();
}

void Tracker::end_solve(Vec solution) {
  window_.release();
  estimator_.reset();
  if (fingerprint_[0] == 0 || low_mode_ || !std::isnormal(norm(solution))) return;
  const LoggedScope scope(events.estimate);
  low_mode_ = copy_of(solution);
  fingerprint_[1] = quotient(low_mode_);
}

}  // namespace srj
