#include "scheme/theorems.hpp"

namespace srj {

DenseMatrix omega_derivatives(const Levels &levels, const std::vector<double> &held_peaks) {
  const auto &omega = levels.omega;
  const auto &kappa = held_peaks;
  const std::size_t count = omega.size();
  DenseMatrix derivatives(count, std::vector<double>(count - 1, 0));
  for (std::size_t i = 0; i < count; i++)
    for (std::size_t j = 0; j < count; j++) {
      // Lemma 1, with the k-th and l-th factors paired so that the product stays in range.
      double inverse = (1 - kappa[j] * omega[i]) / (levels.beta[i] * kappa[j]);
      for (std::size_t pair = 0; pair + 1 < count; pair++) {
        const std::size_t k = pair < j ? pair : pair + 1, l = pair < i ? pair : pair + 1;
        inverse *=
            (1 - kappa[k] * omega[i]) / (kappa[k] - kappa[j]) * (1 - kappa[j] * omega[l]) / (omega[l] - omega[i]);
      }
      for (std::size_t q = 0; q + 1 < count; q++)
        derivatives[i][q] += inverse * (log_factor_of(omega[q], kappa[j]) - log_factor_of(omega.back(), kappa[j]));
    }
  return derivatives;
}

}  // namespace srj
