#include "spectrum/estimator.hpp"

#include <cmath>
#include <memory>

#include "scheme/legs.hpp"

namespace srj {
namespace {

constexpr PetscInt small_basis = 12, filtered_basis = 2, full_basis = 16;

// A few Arnoldi steps on a real spectrum show small imaginary parts too. Believing them would cost far more than
// the one short cycle that fails if they are true.
constexpr double credible_imaginary = 0.03;

Spectrum failed(Fault fault) {
  Spectrum spectrum;
  spectrum.origin = Origin::estimate;
  spectrum.fault = fault;
  return spectrum;
}

Steps tenfold_filter(const Interval &band) { return chebyshev_recurrence(foci_of(band), sweeps_for(band, 0.1)); }

}  // namespace

Steps with_sign(Steps steps, double sign) {
  for (Step &step : steps) step.weight *= sign;
  return steps;
}

void filter(Sweeper &sweeper, bool transposed, const Steps &steps, Vec x) {
  const OwnedVec zero = vector_like(x);
  SRJ_CALL(VecSet(zero, 0));
  sweeper.run(steps, zero, x, {Start::guess, Precision::full, transposed});
}

Estimator::Estimator(PetscObject owner, Sweeper &sweeper, bool transposed)
    : owner_(owner), sweeper_(sweeper), transposed_(transposed), probe_(probe(sweeper, transposed)) {
  if (probe_.is_finite && !probe_.is_self_adjoint) clear_decoupled_rows(sweeper, transposed, probe_.start);
}

EigenProblem Estimator::plain_problem(Vec start, PetscInt basis_size) {
  EigenProblem problem;
  problem.apply = [op = sweeper_.op(transposed_), work = std::make_shared<OwnedVec>(), start](Vec x, Vec y) {
    op.apply(x, y, allocated(*work, start));
  };
  problem.start = start;
  problem.scaling = probe_.scaling;
  problem.is_hermitian = probe_.is_symmetric_when_scaled;
  problem.basis_size = basis_size;
  return problem;
}

// A star's spectrum is symmetric about its centre value, so for a diagonally dominant one Gershgorin is tight.
std::optional<Spectrum> Estimator::from_gershgorin() const {
  const Stencil *stencil = sweeper_.stencil();
  if (!is_self_adjoint() || !stencil || !stencil->is_star || !stencil->centre_is_constant || stencil->centre < 0 ||
      stencil->gershgorin > 2.02 * stencil->centre)
    return std::nullopt;
  Spectrum spectrum;
  spectrum.origin = Origin::gershgorin;
  spectrum.top_is_proven = true;
  spectrum.interval = {std::max(2 * stencil->centre - stencil->gershgorin, null_threshold * stencil->gershgorin),
                       stencil->gershgorin};
  spectrum.lowest_seen = stencil->centre;
  return spectrum;
}

void Estimator::absorb(Spectrum &spectrum, const std::vector<RitzValue> &values, double least_margin,
                       double least_imaginary) const {
  double largest = spectrum.interval.max;
  for (const RitzValue &ritz : values) largest = std::max(largest, std::abs(ritz.value));
  const double zero = null_threshold * largest;
  Eigenvalues points;
  RitzValue top{0, 0};
  bool is_complex = spectrum.is_complex();
  for (const auto &[unsigned_value, residual] : values) {
    const std::complex<double> value = spectrum.sign * unsigned_value;
    // Lanczos values lie within the spectrum; Arnoldi values count only once they have converged.
    if (value.real() < -100 * zero && (probe_.is_symmetric_when_scaled || residual < 1e-3 * -value.real()))
      spectrum.fault = Fault::indefinite;
    if (value.real() <= zero) continue;
    if (value.real() > top.value.real()) top = {value, residual};
    if (value.real() < spectrum.lowest_seen) {
      spectrum.lowest_seen = value.real();
      spectrum.interval.min =
          std::min(spectrum.interval.min, std::max({value.real() - residual, value.real() / 4, zero}));
    }
    is_complex |= !is_self_adjoint() && std::abs(value.imag()) > least_imaginary * largest;
    points.push_back(value);
  }
  if (points.empty()) return;

  const double reach = is_complex ? 0 : std::min(top.residual, 0.2 * top.value.real());
  const double bound = std::max(top.value.real() + reach, least_margin * top.value.real());
  const double proven = sweeper_.gershgorin().value_or(HUGE_VAL);
  if (top.value.real() > spectrum.interval.max / least_margin) spectrum.interval.max = std::min(bound, proven);
  spectrum.top_is_proven = spectrum.interval.max >= proven;
  spectrum.interval.min =
      std::clamp(spectrum.interval.min, null_threshold * spectrum.interval.max, spectrum.interval.max);
  if (!is_complex) return;
  points.insert(points.end(), spectrum.hull.begin(), spectrum.hull.end());
  points.emplace_back(spectrum.interval.max);
  spectrum.hull = upper_hull(points);
}

Spectrum Estimator::from_krylov(const EigenProblem &problem, double least_margin) {
  if (!probe_.is_finite) return failed(Fault::not_finite);
  if (norm(problem.start, NORM_INFINITY) == 0) return failed(Fault::inconsistent);
  const std::vector<RitzValue> values = ritz_values(owner_, problem);
  Spectrum spectrum;
  spectrum.origin = Origin::estimate;
  spectrum.nonsymmetric = !is_self_adjoint();
  spectrum.interval.min = spectrum.lowest_seen = HUGE_VAL;
  double sum = 0;
  for (const RitzValue &ritz : values) sum += ritz.value.real();
  spectrum.sign = sum < 0 ? -1 : 1;
  absorb(spectrum, values, least_margin, credible_imaginary);
  if (spectrum.interval.max == 0) spectrum.fault = Fault::indefinite;
  return spectrum;
}

Spectrum Estimator::top() {
  if (const std::optional<Spectrum> spectrum = from_gershgorin()) return *spectrum;
  return from_krylov(plain_problem(probe_.start, small_basis), 1.1);
}

// The lowest eigenvalue of BA is the largest of a cycle's polynomial, where it stands well apart.
// The residual is the polynomial's, and relative. Empty if the cycle amplifies what it should damp.
std::optional<RitzValue> Estimator::lowest_through_filter(const Spectrum &spectrum, const Interval &band,
                                                          EigenProblem problem, Precision precision) {
  const bool alternates = precision == Precision::alternating;
  if (alternates) problem.is_hermitian = false;
  const Steps steps = alternates ? alternating_leg(band.min, sweeper_.stencil()->centre, sweeps_for(band, 0.1))
                                 : tenfold_filter(band),
              signed_steps = with_sign(steps, spectrum.sign);
  const OwnedVec zero = vector_like(problem.start);
  SRJ_CALL(VecSet(zero, 0));
  problem.apply = [&](Vec x, Vec y) {
    SRJ_CALL(VecCopy(x, y));
    sweeper_.run(signed_steps, zero, y, {Start::guess, precision, transposed_});
  };
  RitzValue lowest{band.min, HUGE_VAL};
  for (const RitzValue &ritz : ritz_values(owner_, problem)) {
    if (std::abs(ritz.value) < 0.2) continue;
    if (ritz.value.real() < 0 || std::abs(ritz.value.imag()) > std::max(1e-6, 2 * ritz.residual)) return std::nullopt;
    const double eigenvalue = eigenvalue_amplified_by(steps, ritz.value.real(), band.min);
    if (std::abs(eigenvalue) > null_threshold * band.max && eigenvalue < lowest.value.real())
      lowest = {eigenvalue, ritz.residual / std::abs(ritz.value)};
  }
  return lowest;
}

Spectrum Estimator::rough(Vec hint, Precision precision) {
  std::optional<Spectrum> spectrum = from_gershgorin();
  // On a star a few dozen tuned sweeps cost less than one Lanczos step.
  const Interval band{spectrum ? spectrum->interval.max / 30 : 0, spectrum ? spectrum->interval.max : 0};
  if (!spectrum || !hint || sweeper_.fastest_precision() == Precision::full || spectrum->interval.min > band.min)
    return from_krylov(plain_problem(probe_.start, small_basis), 1.01);
  probe_.start.reset();
  const std::optional<RitzValue> found =
      lowest_through_filter(*spectrum, band, plain_problem(hint, filtered_basis), precision);
  const double lowest = found ? found->value.real() : band.min;
  spectrum->origin = Origin::estimate;
  spectrum->lowest_seen = lowest > 0 && lowest < band.min ? lowest : HUGE_VAL;
  spectrum->interval.min = std::max(spectrum->interval.min, lowest > 0 ? 0.7 * lowest : band.min);
  return *spectrum;
}

// Narrows the filter until it isolates the lowest eigenvalue, then converges that.
bool Estimator::converge_real_bottom(Spectrum &spectrum) {
  const OwnedVec start = copy_of(probe_.start);
  const double top = spectrum.interval.max;
  double lowest = spectrum.lowest_seen;
  constexpr double tolerance = 1e-5;
  for (PetscInt restarts = 1; restarts <= 64;) {
    const Interval band{std::clamp(10 * lowest, 100 * null_threshold * top, top / 2), top};
    for (int pass = 0; pass < 2; pass++) {
      normalize(start);
      filter(sweeper_, transposed_, with_sign(tenfold_filter(band), spectrum.sign), start);
      if (!(norm(start) < 1e6)) return false;
    }
    EigenProblem problem = plain_problem(start, 8);
    problem.restarts = restarts;
    problem.tolerance = tolerance;
    const std::optional<RitzValue> found = lowest_through_filter(spectrum, band, problem, Precision::full);
    if (!found) return false;
    const double value = found->value.real();
    const bool has_converged = found->residual <= tolerance, is_falling = value > 0 && value < lowest / 2;
    if (value < 0 && (has_converged || probe_.is_symmetric_when_scaled)) spectrum.fault = Fault::indefinite;
    if (value > 0) lowest = has_converged ? value : std::min(lowest, value);
    if ((has_converged && !is_falling) || spectrum.fault != Fault::none) break;
    if (!is_falling) restarts *= 2;
  }
  spectrum.interval.min = spectrum.lowest_seen = lowest;
  return true;
}

Spectrum Estimator::converged() {
  EigenProblem problem = plain_problem(probe_.start, full_basis);
  problem.restarts = 200;
  problem.tolerance = 4e-3;
  Spectrum spectrum = from_krylov(problem, 1.002);
  if (spectrum.fault != Fault::none) return spectrum;
  spectrum.origin = Origin::slepc;
  if (!spectrum.is_complex() && spectrum.lowest_seen < spectrum.interval.max / 1.01 && converge_real_bottom(spectrum))
    return spectrum;
  problem.wanted = spectrum.sign > 0 ? Wanted::smallest_real : Wanted::largest_real;
  absorb(spectrum, ritz_values(owner_, problem), 1.002, 1e-6);
  spectrum.interval.min = std::min(spectrum.lowest_seen, spectrum.interval.max);
  return spectrum;
}

void Estimator::widen(Spectrum &spectrum, Vec vector) {
  PetscInt basis_size = small_basis;
  if (!std::isnormal(normalize(vector))) {
    // The cycle overflowed, so look harder from noise.
    fill_with_noise(sweeper_.op().matrix, vector, 2);
    basis_size = 4 * small_basis;
  }
  if (!probe_.is_finite) {
    spectrum.fault = Fault::not_finite;
    return;
  }
  if (!is_self_adjoint()) clear_decoupled_rows(sweeper_, transposed_, vector);
  absorb(spectrum, ritz_values(owner_, plain_problem(vector, basis_size)), 1.03, 1e-6);
}

}  // namespace srj
