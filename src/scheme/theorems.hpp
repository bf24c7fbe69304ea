// The closed forms of section 3 of the paper.
#pragma once

#include "scheme/dense.hpp"
#include "scheme/gamma.hpp"

namespace srj {

// Theorem 2: the β for which Γ, with these P roots 1/ω, peaks at the P − 1 given points between them.
// Only differences enter, so both lists may be measured from any origin.
template <class Real>
std::vector<Real> beta_from_peaks(const std::vector<Real> &roots, const std::vector<Real> &interior_peaks) {
  std::vector<Real> beta(roots.size(), Real(1));
  for (std::size_t i = 0; i < roots.size(); i++)
    for (std::size_t k = 0; k < interior_peaks.size(); k++)
      beta[i] *= (roots[i] - interior_peaks[k]) / (roots[i] - roots[k < i ? k : k + 1]);
  return beta;
}

// Theorem 1: entry [i][q] is ∂ω_i/∂β_q, with β_P = 1 − Σ β_q, along which Γ keeps its height at the P `held_peaks`:
// the interior ones and either end of the interval. At the optimum that keeps all the maxima equal.
DenseMatrix omega_derivatives(const Levels &levels, const std::vector<double> &held_peaks);

}  // namespace srj
