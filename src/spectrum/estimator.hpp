// Bounds from SLEPc, for operators that no formula covers.
#pragma once

#include "spectrum/probe.hpp"
#include "spectrum/ritz.hpp"
#include "spectrum/spectrum.hpp"

namespace srj {

// The first steps towards κ_m leave it too high by about the reciprocal of this.
constexpr double first_guess_margin = 0.7;

class Estimator {
 public:
  // Probes the operator. `owner` gives SLEPc its options.
  Estimator(PetscObject owner, Sweeper &sweeper, bool transposed);

  bool is_self_adjoint() const { return probe_.is_self_adjoint; }
  bool has_penalty_rows() const { return probe_.has_penalty_rows; }

  // A safe κ_M, for cycles that get no feedback from a residual.
  Spectrum top();

  // κ_M and a first κ_m, on a small budget. `hint` is a preconditioned residual; it may be null.
  Spectrum rough(Vec hint, Variant variant);

  // Both ends, converged.
  Spectrum converged();

  // Widens the spectrum by the modes that dominate `vector`, a preconditioned residual that it overwrites.
  void widen(Spectrum &spectrum, Vec vector);

 private:
  std::optional<Spectrum> from_gershgorin() const;
  Spectrum from_krylov(const EigenProblem &problem, double least_margin);
  EigenProblem plain_problem(Vec start, PetscInt basis_size);
  std::optional<RitzValue> lowest_through_filter(const Spectrum &spectrum, const Interval &band, EigenProblem problem,
                                                 Variant variant);
  bool converge_real_bottom(Spectrum &spectrum);
  void absorb(Spectrum &spectrum, const std::vector<RitzValue> &values, double least_margin,
              double least_imaginary) const;

  PetscObject owner_;
  Sweeper &sweeper_;
  bool transposed_;
  Probe probe_;
};

// x ← p(BA) x, for the polynomial p by which the steps multiply the error.
void filter(Sweeper &sweeper, bool transposed, const Steps &steps, Vec x);

}  // namespace srj
