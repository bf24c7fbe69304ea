#include "spectrum/lanczos.hpp"

#include <cmath>

#include "spectrum/dense_eigenvalues.hpp"

namespace srj {

void LanczosMatrix::add(double step, double residual_ratio) {
  const bool is_first = diagonal_.empty();
  diagonal_.push_back(1 / step + (is_first ? 0 : residual_ratio / last_step_));
  if (!is_first) beside_.push_back(std::sqrt(residual_ratio) / last_step_);
  last_step_ = step;
}

Interval LanczosMatrix::extremes() const {
  const std::size_t size = diagonal_.size();
  std::vector<double> dense(size * size), identity(size * size);
  for (std::size_t i = 0; i < size; i++) {
    dense[i * size + i] = diagonal_[i];
    identity[i * size + i] = 1;
    if (i > 0) dense[i * size + i - 1] = dense[(i - 1) * size + i] = beside_[i - 1];
  }
  const std::vector<double> values = symmetric_eigenvalues(static_cast<int>(size), dense, identity);
  return values.empty() ? Interval{} : Interval{values.front(), values.back()};
}

}  // namespace srj
