// The closed form for β in section 3 of the paper.
#pragma once

#include <cstddef>
#include <vector>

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

}  // namespace srj
