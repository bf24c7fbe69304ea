#include "spectrum/tracker.hpp"

#include <cmath>

#include "scheme/smoothing.hpp"
#include "spectrum/grid_formula.hpp"
#include "support/events.hpp"

namespace srj {
namespace {

// A κ_m that is 10% too low costs 5%, and one 10% too high costs 25%, so it is set below even a settled estimate.
constexpr double settled_margin = 0.92;
// One cycle lowers κ_m by at most this factor, as a null vector would send it to zero.
constexpr double most_lowered = 1000;
// A nonnormal operator's slow start looks like a tiny eigenvalue.
constexpr double most_lowered_if_nonsymmetric = 16;
// A cycle within this factor of its prediction confirms the bounds; the norms differ by about as much.
constexpr double as_predicted = 1.2;
// A factorisation leaves this error at a condition number of 1e10.
constexpr double exact_enough = 1e-6;
// Bounds carry over to an operator whose top has moved within its margin. The bottom may move by this factor, as the
// cycles correct it.
constexpr double similar_bottom = 2;
// Within a disc of this radius around 1, an estimate costs more than it could save.
constexpr double small_disc = 0.5;

Spectrum proven(Origin origin, const Interval &interval) {
  Spectrum spectrum;
  spectrum.origin = origin;
  spectrum.interval = interval;
  spectrum.lowest_seen = interval.min;
  spectrum.top_is_proven = true;
  return spectrum;
}

}  // namespace

void Tracker::attach(Sweeper &sweeper) {
  sweeper_ = &sweeper;
  estimator_.reset();
  is_current_ = false;
}

void Tracker::forget() {
  estimator_.reset();
  window_.release();
  near_null_vector_.reset();
  request_.reset();
  is_current_ = false;
}

Estimator &Tracker::estimator() {
  if (!estimator_) estimator_.emplace(owner_, *sweeper_, transposed_);
  return *estimator_;
}

void Tracker::find(const BoundsRequest &request, bool transposed, Vec hint, Variant variant) {
  const bool is_same_request = request_ == request;
  // (BA)ᵀ and BᵀAᵀ have the same eigenvalues, but not the same probe.
  if (std::exchange(transposed_, transposed) != transposed) estimator_.reset();
  if (is_current_ && is_same_request) return;
  // The solve will need it anyway, so its cost is not the estimate's.
  if (request.need == Need::solve && variant == Variant::red_black_float && request.source != BoundsSource::slepc)
    sweeper_->prepare(variant);
  const LoggedScope scope(events.estimate);
  request_.reset();

  std::optional<Spectrum> known;
  if (request.given) {
    known = proven(Origin::given, {std::abs(request.given->min), std::abs(request.given->max)});
    known->sign = request.given->max < 0 ? -1 : 1;
  } else if (request.source != BoundsSource::slepc && sweeper_->stencil()) {
    known = grid_spectrum(*sweeper_->stencil());
  }
  if (!known && request.source == BoundsSource::automatic) known = spectrum_near_one();
  if (!known && request.source == BoundsSource::grid)
    throw InvalidArgument(
        "-ksp_srj_bounds grid needs Jacobi on an AIJ matrix that is a Cartesian constant-coefficient star stencil, "
        "with at least 5 points a side: use auto or slepc");

  const bool is_automatic = request.source == BoundsSource::automatic && request.need != Need::whole;
  is_carried_over_ = !known && is_same_request && is_automatic && resembles_last_operator(request.need);
  if (is_carried_over_) {
    if (spectrum_.top_is_proven)
      spectrum_.interval.max = std::clamp(sweeper_->gershgorin().value_or(0), spectrum_.interval.max,
                                          carried_top_margin * spectrum_.interval.max);
  } else {
    spectrum_ = known ? *known : fresh_spectrum(request, hint, variant);
    spectrum_.has_penalty_rows = !known && estimator().has_penalty_rows();
    const bool is_sharp =
        spectrum_.origin != Origin::estimate || spectrum_.interval.min > settled_margin * spectrum_.lowest_seen;
    confirmations_ = is_sharp ? confirmations_needed : 0;
    refinements_ = 0;
    near_null_vector_.reset();
    first_top_ = !known && is_automatic ? top_indicator() : 0;
    estimator_.reset();
  }
  request_ = request;
  is_current_ = true;
}

Spectrum Tracker::fresh_spectrum(const BoundsRequest &request, Vec hint, Variant variant) {
  if (request.source == BoundsSource::slepc || request.need == Need::whole) return estimator().converged();
  return request.need == Need::top ? estimator().top() : estimator().rough(hint, variant);
}

// A strongly dominant diagonal shows in the rows, and a direct solver as the PC in one product.
std::optional<Spectrum> Tracker::spectrum_near_one() {
  const double radius = sweeper_->distance_from_identity().value_or(1);
  if (radius < small_disc) return proven(Origin::gershgorin, {1 - radius, 1 + radius});
  if (sweeper_->inverse_diagonal()) return std::nullopt;
  const OwnedVec noise = sweeper_->new_vector(), image = sweeper_->new_vector(), work = sweeper_->new_vector();
  const UserOperator op = sweeper_->op(transposed_);
  fill_with_noise(op.matrix, noise, 0);
  op.apply(noise, image, work);
  SRJ_CALL(VecAXPY(image, -1, noise));
  op.remove_null_space(image);
  if (!(norm(image) < exact_enough * norm(noise))) return std::nullopt;
  return proven(Origin::exact, {1, 1});
}

// The Rayleigh quotient of BA.
double Tracker::quotient(Vec vector) const {
  const OwnedVec image = vector_like(vector), work = vector_like(vector);
  sweeper_->op(transposed_).apply(vector, image, work);
  return real_dot(vector, image) / real_dot(vector, vector);
}

// Follows the top of the spectrum.
double Tracker::top_indicator() const {
  if (sweeper_->gershgorin()) return *sweeper_->gershgorin();
  const OwnedVec noise = sweeper_->new_vector();
  fill_with_noise(sweeper_->op().matrix, noise, 0);
  return quotient(noise);
}

// Bounds are only ever widened during a solve, so they must not be carried over to an operator whose spectrum has
// shrunk.
bool Tracker::resembles_last_operator(Need need) const {
  if (spectrum_.fault != Fault::none || !is_refinable() || first_top_ == 0) return false;
  const auto is_within = [](double change, double factor) { return change > 1 / factor && change < factor; };
  return is_within(top_indicator() / first_top_, need == Need::top ? carried_top_margin : ritz_margin) &&
         (!near_null_vector_ || is_within(quotient(near_null_vector_) / first_bottom_, similar_bottom));
}

void Tracker::begin_cycle(Vec residual) {
  if (wants_corrections()) window_.begin_cycle(residual);
}

void Tracker::lower_to(double estimate) {
  estimate = std::max(estimate,
                      spectrum_.interval.min / (spectrum_.nonsymmetric ? most_lowered_if_nonsymmetric : most_lowered));
  const bool is_falling = estimate < spectrum_.lowest_seen / 2;
  if (estimate < first_guess_margin * spectrum_.lowest_seen) confirmations_ = 0;
  spectrum_.lowest_seen = std::min(spectrum_.lowest_seen, estimate);
  const double top = spectrum_.interval.max;
  spectrum_.interval.min =
      std::clamp((is_falling ? first_guess_margin : settled_margin) * spectrum_.lowest_seen, null_threshold * top, top);
  refinements_++;
}

bool Tracker::learn_from_corrections(const CycleOutcome &outcome) {
  const LoggedScope scope(events.estimate);
  const std::optional<double> ritz = window_.end_cycle(sweeper_->op(transposed_), sweeper_->inverse_diagonal(),
                                                       outcome.correction, outcome.residual, outcome.work);
  if (ritz && (!is_settled() || *ritz < outcome.assumed_min)) lower_to(*ritz);
  return ritz && *ritz < settled_margin * outcome.assumed_min;
}

// Hageman and Young: no mode above the one that this ratio points to can have survived so well.
void Tracker::learn_from_ratio(const CycleOutcome &outcome) {
  if (!is_refinable() || spectrum_.is_complex() || outcome.ratio >= 1) return;
  if (outcome.ratio <= as_predicted * outcome.predicted) {
    confirmations_++;
    return;
  }
  const double estimate = eigenvalue_amplified_by(outcome.steps, outcome.ratio, outcome.assumed_min);
  if (estimate < spectrum_.lowest_seen) lower_to(estimate);
  confirmations_ = std::min(confirmations_, confirmations_needed - 1);
}

void Tracker::enlarge_enclosure(double least_height) {
  const Interval &interval = spectrum_.interval;
  Eigenvalues points = spectrum_.enclosure;
  points.insert(points.end(), {spectrum_.lowest_seen, interval.max, {(interval.min + interval.max) / 2, least_height}});
  spectrum_.enclosure = upper_hull(points);
}

void Tracker::learn_from_residual(Vec vector) {
  const LoggedScope scope(events.estimate);
  estimator().widen(spectrum_, vector);
  spectrum_.nonsymmetric = !estimator().is_self_adjoint();
  if (!is_refinable()) spectrum_.origin = Origin::estimate;
  confirmations_ = 0;
  refinements_++;
  window_.release();
}

void Tracker::end_solve(Vec solution, Vec rhs, Vec residual, Vec work) {
  window_.release();
  estimator_.reset();
  if (first_top_ == 0 || near_null_vector_) return;
  const double size = norm(solution);
  if (!std::isnormal(size)) return;
  const LoggedScope scope(events.estimate);
  // A x = b − r, so its quotient takes no product.
  SRJ_CALL(VecWAXPY(allocated(near_null_vector_, solution), -1, residual, rhs));
  sweeper_->op(transposed_).precondition(near_null_vector_, work);
  first_bottom_ = real_dot(solution, work) / size / size;
  SRJ_CALL(VecCopy(solution, near_null_vector_));
}

}  // namespace srj
