#include "solve/krylov.hpp"

#include "sweep/sweeper.hpp"

namespace srj {
namespace {

// GCR starts afresh after this many directions, as PETSc's GMRES does. Dropping only the oldest is slower where a flow
// recirculates. Each costs two fields, once it is reached.
constexpr std::size_t gcr_directions = 30;

// After a step that removes less than this share of the squared residual, a cycle on the residual would return nearly
// the same direction. The next one starts from the last image (Jiránek and Rozložník, Numer. Algorithms 53, 2010).
constexpr double least_gain_for_residual = 0.05;

template <class Value>
Value conjugate(Value value) {
  if constexpr (std::is_floating_point_v<Value>)
    return value;
  else
    return std::conj(value);
}

}  // namespace

void Krylov::restart() {
  used_ = 0;
  has_stalled_ = false;
  least_norm_ = HUGE_VAL;
}

stage::Dot Krylov::dot(const Field &u, const Field &v, Scalar &sum) const {
  auto *parts = reinterpret_cast<double *>(&(sum = 0));
  return {u,
          v,
          parts[0],
          nullptr,
          has_complex_scalars ? parts + 1 : nullptr,
          space_.symmetry != Symmetry::complex_symmetric};
}

MultigridCycle *Krylov::split_cycle() const {
  return space_.cycle && is_symmetric() && op_.fuses_cheaply() && space_.cycle->schedule().size() > 1 ? space_.cycle
                                                                                                      : nullptr;
}

Norms Krylov::measure_after(Stages stages, bool begins_cycle) {
  std::array<double, 3> sums{};
  stages.emplace_back(stage::Measure{space_.sizes, sums});
  has_begun_cycle_ = begins_cycle && split_cycle();
  has_begun_cycle_ ? split_cycle()->begin(stages) : op_.run(stages);
  return {std::sqrt(sums[0]) / scale_, std::sqrt(sums[1]) / scale_, std::sqrt(sums[2]) / scale_};
}

Norms Krylov::load(Vec residual, double preconditioned_norm, bool may_begin_cycle) {
  scale_ = scale_for(preconditioned_norm);
  is_loaded_ = true;
  const Norms norms = measure_after({stage::Load{op_.rhs, space_.inlet.on(residual), scale_, true}},
                                    may_begin_cycle && !space_.constant);
  return space_.constant ? remove_constant(may_begin_cycle) : norms;
}

// Conjugate gradients would chase the part of the residual that no x can change.
Norms Krylov::remove_constant(bool begins_cycle) {
  double sum = 0, volume = 0;
  op_.run({stage::Dot{space_.constant, op_.rhs, sum}, stage::Dot{space_.constant, space_.constant, volume}});
  return measure_after({stage::Combine{op_.rhs, volume > 0 ? -sum / volume : 0, space_.constant, 1}}, begins_cycle);
}

Stages Krylov::advance(Scalar length, const Field &p, const Field &q, Vec x) const {
  return {stage::Store{p, space_.outlet.on(x), length / scale_, true}, stage::Combine{op_.rhs, -length, q, 1}};
}

// One more product, with the cycle's result z, gives the step's length before the direction p is formed.
KrylovStep Krylov::step_within_cycle(SweepCount most_sweeps, Vec x, bool expects_another) {
  if (directions_.empty()) directions_.push_back({op_.new_field(), nullptr, 0});
  Direction &direction = directions_.front();
  const Field &z = op_.x, &image = op_.spare;
  double curvature = 0, descent = 0, overlap = 0, old_descent = 0, squares = 0;
  Stages products{stage::Multiply{z, op_.spare}, stage::Dot{z, image, curvature}, stage::Dot{z, op_.rhs, descent}};
  if (used_ > 0)
    products = joined(std::move(products),
                      {stage::Dot{direction.p, image, overlap}, stage::Dot{direction.p, op_.rhs, old_descent}});
  if (std::exchange(has_begun_cycle_, false) && most_sweeps >= split_cycle()->sweeps())
    split_cycle()->finish(products);
  else
    space_.precondition(products, most_sweeps);
  const double share = used_ > 0 ? overlap / real_part(direction.curvature) : 0;
  direction.curvature = curvature -= share * overlap;
  descent -= share * old_descent;
  const double length = descent / curvature;
  Stages stages{stage::Combine{direction.p, 1, z, -share}};
  const bool finds_quotient = std::exchange(used_, 1) == 0 || !op_.is_in_float(),
             is_sound = curvature > 0 && std::isfinite(length);
  if (finds_quotient) stages.emplace_back(stage::Dot{direction.p, direction.p, squares});
  if (is_sound)
    stages = joined(joined(std::move(stages), {stage::Multiply{direction.p, op_.spare}}),
                    advance(length, direction.p, image, x));
  const Norms norms = measure_after(stages, is_sound && expects_another);
  if (finds_quotient) quotient_ = curvature / squares;
  if (!is_sound) return {{NAN, NAN, NAN}, NAN, quotient_};
  return {norms, std::sqrt(length * descent) / scale_, quotient_};
}

KrylovStep Krylov::step(SweepCount most_sweeps, Vec x, bool expects_another) {
  if (split_cycle()) return step_within_cycle(most_sweeps, x, expects_another);
  if (used_ == gcr_directions) restart();
  if (!is_symmetric() && used_ > 0 && (is_loaded_ || has_stalled_)) step_along_old_directions(x);
  is_loaded_ = false;
  const auto [curvature, descent] = orthogonalize(precondition_and_project(most_sweeps));
  const Scalar length = descent / curvature;
  const double gain = std::abs(length * descent);
  if ((space_.symmetry != Symmetry::complex_symmetric && !(std::real(curvature) > 0)) ||
      !std::isfinite(std::abs(length)))
    return {{NAN, NAN, NAN}, NAN, quotient_};

  const Norms norms = measure_after(advance(length, op_.x, op_.spare, x));
  keep_direction(curvature);
  // Conjugate gradients lower the error's energy by this much.
  if (is_hermitian()) return {norms, std::sqrt(gain) / scale_, quotient_};
  // Without the conjugation they minimise nothing, and the residual goes up and down.
  if (is_symmetric()) return {norms, least_norm_ = std::min(least_norm_, norms.natural), quotient_};
  const double left = std::pow(norms.natural * scale_, 2);
  has_stalled_ = gain < least_gain_for_residual * left;
  if (has_stalled_) {
    // Images of images would drift out of float's range.
    Direction &newest = directions_[used_ - 1];
    const double factor = std::sqrt(left / real_part(std::exchange(newest.curvature, left)));
    op_.run({stage::Combine{newest.p, factor, newest.p, 0}, stage::Combine{newest.q, factor, newest.q, 0}});
  }
  return {norms, norms.natural, quotient_};
}

std::vector<Scalar> Krylov::shares_of(const Field &field, const std::function<void(const Stages &)> &produce) const {
  std::vector<Scalar> shares(used_);
  Stages dots;
  for (std::size_t k = 0; k < used_; k++) dots.emplace_back(dot(field, directions_[k].q, shares[k]));
  produce(dots);
  for (std::size_t k = 0; k < used_; k++) shares[k] /= directions_[k].curvature;
  return shares;
}

// Round-off leaves a part of the residual along GCR's directions, which no new one can remove.
void Krylov::step_along_old_directions(Vec x) {
  Norms before;
  const std::vector<Scalar> lengths = shares_of(op_.rhs, [&](const Stages &dots) { before = measure_after(dots); });
  Stages steps;
  for (std::size_t k = 0; k < used_; k++)
    steps = joined(std::move(steps), advance(lengths[k], directions_[k].p, directions_[k].q, x));
  has_stalled_ &= std::pow(measure_after(steps).natural / before.natural, 2) > 1 - least_gain_for_residual;
}

// Runs the cycle, and returns how much of each direction its result z holds.
std::vector<Scalar> Krylov::precondition_and_project(SweepCount most_sweeps) {
  if (is_symmetric()) return shares_of(op_.x, [&](const Stages &dots) { space_.precondition(dots, most_sweeps); });
  if (has_stalled_) std::swap(op_.rhs, directions_[used_ - 1].q);
  space_.precondition({}, most_sweeps);
  if (has_stalled_) std::swap(op_.rhs, directions_[used_ - 1].q);
  if (used_ == 0) return {};
  return shares_of(op_.spare, [&](const Stages &dots) { op_.run(joined({stage::Multiply{op_.x, op_.spare}}, dots)); });
}

// Turns z into the direction p, and forms q = D⁻¹A p. A recurrence for q would miss the rounding of p, which is as
// large as the residual. With t = p for conjugate gradients and t = q for GCR, it returns (q, t) and (rhs, t).
std::pair<Scalar, Scalar> Krylov::orthogonalize(const std::vector<Scalar> &shares) {
  const Field &p = op_.x, &q = op_.spare, &t = is_symmetric() ? p : q;
  Scalar curvature = 0, descent = 0;
  double energy = 0, squares = 0;
  Stages stages;
  for (std::size_t k = 0; k < used_; k++) stages.emplace_back(stage::Combine{op_.x, -shares[k], directions_[k].p, 1});
  stages = joined(std::move(stages), {stage::Multiply{p, op_.spare}, dot(t, q, curvature), dot(t, op_.rhs, descent)});
  const bool finds_quotient = is_hermitian() && (used_ == 0 || !op_.is_in_float());
  op_.run(finds_quotient ? joined(std::move(stages), {stage::Dot{p, q, energy}, stage::Dot{p, p, squares}}) : stages);
  if (finds_quotient) quotient_ = energy / squares;
  if (space_.symmetry == Symmetry::complex_symmetric) return {curvature, descent};
  return {std::real(curvature), conjugate(descent)};
}

// The cycle gets an old direction's fields to work in.
void Krylov::keep_direction(Scalar curvature) {
  used_ = is_symmetric() ? 1 : used_ + 1;
  if (directions_.size() < used_) directions_.push_back({op_.new_field(), op_.new_field(), 0});
  Direction &newest = directions_[used_ - 1];
  std::swap(newest.p, op_.x);
  std::swap(newest.q, op_.spare);
  newest.curvature = curvature;
}

}  // namespace srj
