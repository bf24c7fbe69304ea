#include "spectrum/estimator.hpp"

#include <cmath>
#include <memory>

#include "scheme/refinement.hpp"
#include "scheme/smoothing.hpp"

namespace srj {
namespace {

// Sizes of the Krylov basis.
constexpr PetscInt small_basis = 12;     // finds κ_M to a few percent
constexpr PetscInt full_basis = 16;      // with restarts, to converge an end
constexpr PetscInt isolating_basis = 8;  // behind a filter that sets the lowest eigenvalue apart
constexpr PetscInt filtered_basis = 2;   // the same, for a first guess only
constexpr PetscInt overflow_basis = 48;  // when a cycle overflowed and left nothing to start from

// Growth has shown one mistake, and brought the top's eigenvector out.
constexpr double margin_after_growth = 1.03;
// A solve to a tolerance corrects a mistake at the cost of one cycle.
constexpr double margin_with_feedback = 1.01;
// A converged top needs room only for the tolerance.
constexpr double margin_when_converged = 1.002;
// A Ritz residual overstates the error, so it raises κ_M by at most this share.
constexpr double most_raised = 0.2;
// It lowers κ_m by at most this factor.
constexpr double most_below_ritz = 4;
// The top need only converge to about its margin.
constexpr double top_tolerance = 4e-3;
// The filter's eigenvalue must converge much further, as κ_m is a small change in it.
constexpr double filter_tolerance = 1e-5;
// This only bounds the time for a top that does not converge.
constexpr PetscInt most_top_restarts = 200;
// Each of the filter's steps is a whole cycle.
constexpr PetscInt most_filter_restarts = 64;

// A few Arnoldi steps on a real spectrum show imaginary parts up to this share of κ_M. Believing them would cost far
// more than the one short cycle that fails if they are true.
constexpr double credible_imaginary = 0.03;
// After such a failure only round-off is doubted.
constexpr double round_off_imaginary = 1e-6;
// An Arnoldi value counts as negative once its residual is this share of it. Lanczos values need no such doubt.
constexpr double credible_negative = 1e-3;
// Within 1% of diagonal dominance, Gershgorin's bound is as sharp as an estimate with its margin.
constexpr double nearly_dominant = 2.02;

// A filter is a cycle that damps its band by this factor, so a Ritz value of twice that comes from below the band.
constexpr double filter_reduction = 0.1;
// The first filter's band spans this ratio, which takes about 8 sweeps.
constexpr double first_filter_ratio = 30;
// Later ones start this far above κ_m, which then stands out.
constexpr double filter_gap = 10;
// A filter that amplifies this much has met a complex eigenvalue.
constexpr double filter_blow_up = 1e6;

Spectrum failed(Fault fault) {
  Spectrum spectrum;
  spectrum.origin = Origin::estimate;
  spectrum.fault = fault;
  return spectrum;
}

Steps filter_for(const Interval &band) {
  return chebyshev_recurrence(foci_of(band), sweeps_for(band, filter_reduction));
}

}  // namespace

void filter(Sweeper &sweeper, bool transposed, const Steps &steps, Vec x) {
  const OwnedVec zero = vector_like(x);
  SRJ_CALL(VecSet(zero, 0));
  sweeper.run(steps, zero, x, {Start::guess, Variant::jacobi_double, transposed});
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
      stencil->gershgorin > nearly_dominant * stencil->centre)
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
    if (value.real() < -clearly_nonzero * largest &&
        (probe_.is_symmetric_when_scaled || residual < credible_negative * -value.real()))
      spectrum.fault = Fault::indefinite;
    if (value.real() <= zero) continue;
    if (value.real() > top.value.real()) top = {value, residual};
    if (value.real() < spectrum.lowest_seen) {
      spectrum.lowest_seen = value.real();
      spectrum.interval.min =
          std::min(spectrum.interval.min, std::max({value.real() - residual, value.real() / most_below_ritz, zero}));
    }
    is_complex |= !is_self_adjoint() && std::abs(value.imag()) > least_imaginary * largest;
    points.push_back(value);
  }
  if (points.empty()) return;

  const double reach = is_complex ? 0 : std::min(top.residual, most_raised * top.value.real());
  const double bound = std::max(top.value.real() + reach, least_margin * top.value.real());
  const double proven = sweeper_.gershgorin().value_or(HUGE_VAL);
  if (top.value.real() > spectrum.interval.max / least_margin) spectrum.interval.max = std::min(bound, proven);
  spectrum.top_is_proven = spectrum.interval.max >= proven;
  spectrum.interval.min =
      std::clamp(spectrum.interval.min, null_threshold * spectrum.interval.max, spectrum.interval.max);
  if (!is_complex) return;
  points.insert(points.end(), spectrum.enclosure.begin(), spectrum.enclosure.end());
  points.emplace_back(spectrum.interval.max);
  spectrum.enclosure = upper_hull(points);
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
  return from_krylov(plain_problem(probe_.start, small_basis), ritz_margin);
}

// The lowest eigenvalue of BA is the largest of a cycle's polynomial, where it stands well apart.
// The residual is the polynomial's, and relative. Empty if the cycle amplifies what it should damp.
std::optional<RitzValue> Estimator::lowest_through_filter(const Spectrum &spectrum, const Interval &band,
                                                          EigenProblem problem, Variant variant) {
  const bool is_red_black = variant == Variant::red_black_float;
  if (is_red_black) problem.is_hermitian = false;
  const Steps steps = is_red_black
                          ? red_black_cycle(band.min, sweeper_.stencil()->centre, sweeps_for(band, filter_reduction))
                          : filter_for(band),
              signed_steps = with_sign(steps, spectrum.sign);
  const OwnedVec zero = vector_like(problem.start);
  SRJ_CALL(VecSet(zero, 0));
  problem.apply = [&](Vec x, Vec y) {
    SRJ_CALL(VecCopy(x, y));
    sweeper_.run(signed_steps, zero, y, {Start::guess, variant, transposed_});
  };
  RitzValue lowest{band.min, HUGE_VAL};
  for (const RitzValue &ritz : ritz_values(owner_, problem)) {
    if (std::abs(ritz.value) < 2 * filter_reduction) continue;
    if (ritz.value.real() < 0 || std::abs(ritz.value.imag()) > std::max(round_off_imaginary, 2 * ritz.residual))
      return std::nullopt;
    const double eigenvalue = eigenvalue_amplified_by(steps, ritz.value.real(), band.min);
    if (std::abs(eigenvalue) > null_threshold * band.max && eigenvalue < lowest.value.real())
      lowest = {eigenvalue, ritz.residual / std::abs(ritz.value)};
  }
  return lowest;
}

Spectrum Estimator::rough(Vec hint, Variant variant) {
  std::optional<Spectrum> spectrum = from_gershgorin();
  // On a star a few dozen tuned sweeps cost less than one Lanczos step.
  const Interval band{spectrum ? spectrum->interval.max / first_filter_ratio : 0,
                      spectrum ? spectrum->interval.max : 0};
  if (!spectrum || !hint || sweeper_.fastest_variant() == Variant::jacobi_double || spectrum->interval.min > band.min)
    return from_krylov(plain_problem(probe_.start, small_basis), margin_with_feedback);
  probe_.start.reset();
  const std::optional<RitzValue> found =
      lowest_through_filter(*spectrum, band, plain_problem(hint, filtered_basis), variant);
  const double lowest = found ? found->value.real() : band.min;
  spectrum->origin = Origin::estimate;
  spectrum->lowest_seen = lowest > 0 && lowest < band.min ? lowest : HUGE_VAL;
  spectrum->interval.min = std::max(spectrum->interval.min, lowest > 0 ? first_guess_margin * lowest : band.min);
  return *spectrum;
}

// Narrows the filter until it isolates the lowest eigenvalue, then converges that.
bool Estimator::converge_real_bottom(Spectrum &spectrum) {
  const OwnedVec start = copy_of(probe_.start);
  const double top = spectrum.interval.max;
  double lowest = spectrum.lowest_seen;
  for (PetscInt restarts = 1; restarts <= most_filter_restarts;) {
    const Interval band{std::clamp(filter_gap * lowest, clearly_nonzero * top, top / 2), top};
    for (int round = 0; round < 2; round++) {
      normalize(start);
      filter(sweeper_, transposed_, with_sign(filter_for(band), spectrum.sign), start);
      if (!(norm(start) < filter_blow_up)) return false;
    }
    EigenProblem problem = plain_problem(start, isolating_basis);
    problem.restarts = restarts;
    problem.tolerance = filter_tolerance;
    const std::optional<RitzValue> found = lowest_through_filter(spectrum, band, problem, Variant::jacobi_double);
    if (!found) return false;
    const double value = found->value.real();
    const bool has_converged = found->residual <= filter_tolerance, is_falling = value > 0 && value < lowest / 2;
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
  problem.restarts = most_top_restarts;
  problem.tolerance = top_tolerance;
  Spectrum spectrum = from_krylov(problem, margin_when_converged);
  if (spectrum.fault != Fault::none) return spectrum;
  spectrum.origin = Origin::slepc;
  if (!spectrum.is_complex() && spectrum.lowest_seen < spectrum.interval.max / margin_with_feedback &&
      converge_real_bottom(spectrum))
    return spectrum;
  problem.wanted = spectrum.sign > 0 ? Wanted::smallest_real : Wanted::largest_real;
  absorb(spectrum, ritz_values(owner_, problem), margin_when_converged, round_off_imaginary);
  spectrum.interval.min = std::min(spectrum.lowest_seen, spectrum.interval.max);
  return spectrum;
}

void Estimator::widen(Spectrum &spectrum, Vec vector) {
  PetscInt basis_size = small_basis;
  if (!std::isnormal(normalize(vector))) {
    fill_with_noise(sweeper_.op().matrix, vector, 2);
    basis_size = overflow_basis;
  }
  if (!probe_.is_finite) {
    spectrum.fault = Fault::not_finite;
    return;
  }
  if (!is_self_adjoint()) clear_decoupled_rows(sweeper_, transposed_, vector);
  absorb(spectrum, ritz_values(owner_, plain_problem(vector, basis_size)), margin_after_growth, round_off_imaginary);
}

}  // namespace srj
