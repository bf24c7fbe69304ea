#include "solve/krylov.hpp"

#include "sweep/sweeper.hpp"

namespace srj {
namespace {

// GCR keeps this many directions. Strong recirculation needs them all; each costs two fields, once it is reached.
constexpr std::size_t gcr_directions = 24;
// After a step that removes less than this share of the squared residual, a cycle on the residual would return nearly
// the same direction. The next one starts from the last image (Jiránek and Rozložník, Numer. Algorithms 53, 2010).
constexpr double least_gain_for_residual = 0.2;

}  // namespace

void Krylov::restart() {
  used_ = 0;
  has_stalled_ = false;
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

Norms Krylov::load(Vec residual, double preconditioned_norm) {
  scale_ = scale_for(preconditioned_norm);
  is_loaded_ = true;
  const Norms norms = measure_after(
      {stage::Load{op_.rhs, {residual, space_.inlet.rows, space_.inlet.factors}, scale_, true}}, !space_.constant);
  return space_.constant ? remove_constant() : norms;
}

// Conjugate gradients would chase the part of the residual that no x can change.
Norms Krylov::remove_constant() {
  double sum = 0, volume = 0;
  op_.run({stage::Dot{space_.constant, op_.rhs, sum}, stage::Dot{space_.constant, space_.constant, volume}});
  return measure_after({stage::Combine{op_.rhs, volume > 0 ? -sum / volume : 0, space_.constant, 1}}, true);
}

Stages Krylov::advance(double length, const Field &p, const Field &q, Vec x) const {
  return {stage::Store{p, {x, space_.outlet.rows}, length / scale_, true}, stage::Combine{op_.rhs, -length, q, 1}};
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
  const double share = used_ > 0 ? overlap / direction.curvature : 0;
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
  if (!is_symmetric() && used_ > 0 && (is_loaded_ || has_stalled_)) step_along_old_directions(x);
  is_loaded_ = false;
  const auto [curvature, descent] = orthogonalize(precondition_and_project(most_sweeps));
  const double length = descent / curvature;
  if (!(curvature > 0) || !std::isfinite(length)) return {{NAN, NAN, NAN}, NAN, quotient_};

  const Norms norms = measure_after(advance(length, op_.x, op_.spare, x));
  keep_direction(curvature);
  // Conjugate gradients lower the error's energy by this much.
  if (is_symmetric()) return {norms, std::sqrt(length * descent) / scale_, quotient_};
  const double left = std::pow(norms.natural * scale_, 2);
  has_stalled_ = length * descent < least_gain_for_residual * left;
  if (has_stalled_) {
    // Images of images would drift out of float's range.
    Direction &newest = directions_[used_ - 1];
    const double factor = std::sqrt(left / std::exchange(newest.curvature, left));
    op_.run({stage::Combine{newest.p, factor, newest.p, 0}, stage::Combine{newest.q, factor, newest.q, 0}});
  }
  return {norms, norms.natural, quotient_};
}

std::vector<double> Krylov::shares_of(const Field &field, const std::function<void(const Stages &)> &produce) const {
  std::vector<double> shares(used_);
  Stages dots;
  for (std::size_t k = 0; k < used_; k++) dots.emplace_back(stage::Dot{field, directions_[k].q, shares[k]});
  produce(dots);
  for (std::size_t k = 0; k < used_; k++) shares[k] /= directions_[k].curvature;
  return shares;
}

// Round-off leaves a part of the residual along GCR's directions, which no new one can remove.
void Krylov::step_along_old_directions(Vec x) {
  Norms before;
  const std::vector<double> lengths = shares_of(op_.rhs, [&](const Stages &dots) { before = measure_after(dots); });
  Stages steps;
  for (std::size_t k = 0; k < used_; k++)
    steps = joined(std::move(steps), advance(lengths[k], directions_[k].p, directions_[k].q, x));
  has_stalled_ &= std::pow(measure_after(steps).natural / before.natural, 2) > 1 - least_gain_for_residual;
}

// Runs the cycle, and returns how much of each direction its result z holds.
std::vector<double> Krylov::precondition_and_project(SweepCount most_sweeps) {
  if (is_symmetric()) return shares_of(op_.x, [&](const Stages &dots) { space_.precondition(dots, most_sweeps); });
  if (has_stalled_) std::swap(op_.rhs, directions_[used_ - 1].q);
  space_.precondition({}, most_sweeps);
  if (has_stalled_) std::swap(op_.rhs, directions_[used_ - 1].q);
  if (used_ == 0) return {};
  return shares_of(op_.spare, [&](const Stages &dots) { op_.run(joined({stage::Multiply{op_.x, op_.spare}}, dots)); });
}

// Turns z into the direction p, and forms q = D⁻¹A p. A recurrence for q would miss the rounding of p, which is as
// large as the residual. With t = p for conjugate gradients and t = q for GCR, it returns (t, q) and (t, rhs).
std::pair<double, double> Krylov::orthogonalize(const std::vector<double> &shares) {
  const Field &p = op_.x, &q = op_.spare, &t = is_symmetric() ? p : q;
  double curvature = 0, descent = 0, energy = 0, squares = 0;
  Stages stages;
  for (std::size_t k = 0; k < used_; k++) stages.emplace_back(stage::Combine{op_.x, -shares[k], directions_[k].p, 1});
  stages = joined(std::move(stages),
                  {stage::Multiply{p, op_.spare}, stage::Dot{t, q, curvature}, stage::Dot{t, op_.rhs, descent}});
  const bool finds_quotient = used_ == 0 || !op_.is_in_float();
  op_.run(finds_quotient ? joined(std::move(stages), {stage::Dot{p, q, energy}, stage::Dot{p, p, squares}}) : stages);
  if (finds_quotient) quotient_ = energy / squares;
  return {curvature, descent};
}

// The cycle gets the oldest direction's fields to work in.
void Krylov::keep_direction(double curvature) {
  const std::size_t most = is_symmetric() ? 1 : gcr_directions;
  if (used_ == most) std::rotate(directions_.begin(), directions_.begin() + 1, directions_.end());
  used_ = std::min(used_ + 1, most);
  if (directions_.size() < used_) directions_.push_back({op_.new_field(), op_.new_field(), 0});
  Direction &newest = directions_[used_ - 1];
  std::swap(newest.p, op_.x);
  std::swap(newest.q, op_.spare);
  newest.curvature = curvature;
}

}  // namespace srj
