#include "solve/krylov_parts.hpp"

namespace srj {
namespace {

// A part whose residual is below this share of the other's waits for that. It may be zero, and then has no step.
constexpr double negligible_part = 1e-3;

}  // namespace

KrylovParts::KrylovParts(Multigrid &multigrid, const UserOperator &user, Vec model, bool is_fused)
    : multigrid_(multigrid), is_fused_(is_fused) {
  parts_.push_back({Krylov(is_fused ? fused_space(multigrid, Part::real) : general_space(multigrid, user, model)), {}});
}

template <class Work>
void KrylovParts::on_part(OnePart &part, Work work) {
  if (part.residual) std::swap(multigrid_.cycle().fine().rhs, part.residual);
  work();
  if (part.residual) std::swap(multigrid_.cycle().fine().rhs, part.residual);
}

void KrylovParts::restart() {
  for (OnePart &part : parts_) part.steps.restart();
}

KrylovStep KrylovParts::combined() const {
  KrylovStep all = parts_.front().last;
  if (parts_.size() == 1) return all;
  const KrylovStep &other = parts_.back().last;
  for (const auto norm : {&Norms::residual, &Norms::preconditioned, &Norms::natural})
    all.norms.*norm = std::hypot(all.norms.*norm, other.norms.*norm);
  return {all.norms, std::hypot(all.progress, other.progress),
          std::fmin(all.rayleigh_quotient, other.rayleigh_quotient)};
}

Norms KrylovParts::load(Vec residual, double preconditioned_norm) {
  const bool has_two = is_fused_ && has_imaginary_part(residual);
  if (has_two && parts_.size() == 1)
    parts_.push_back({Krylov(fused_space(multigrid_, Part::imaginary)), multigrid_.cycle().fine().new_field()});
  if (!has_two && parts_.size() == 2) parts_.pop_back();
  for (OnePart &part : parts_)
    on_part(part, [&] { part.last = {part.steps.load(residual, preconditioned_norm, !has_two), 0, NAN}; });
  return combined().norms;
}

KrylovStep KrylovParts::step(SweepCount most_sweeps, Vec x, bool expects_another) {
  const Norms whole = combined().norms;
  for (OnePart &part : parts_) {
    const Norms &own = part.last.norms;
    if (own.residual < negligible_part * whole.residual && own.preconditioned < negligible_part * whole.preconditioned)
      part.last.progress = 0;
    else
      on_part(part, [&] { part.last = part.steps.step(most_sweeps, x, expects_another && parts_.size() == 1); });
  }
  return combined();
}

}  // namespace srj
