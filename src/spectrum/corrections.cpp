#include "spectrum/corrections.hpp"

#include <petscblaslapack.h>

#include <algorithm>
#include <cmath>

namespace srj {

void CorrectionWindow::begin_cycle(Vec residual) {
  // A cycle that was begun and then discarded leaves its place to this one.
  if (!is_open_) {
    count_ = std::min(count_, capacity - 1);
    std::rotate(images_.begin(), images_.begin() + count_, images_.begin() + count_ + 1);
  }
  is_open_ = true;
  SRJ_CALL(VecCopy(residual, allocated(images_[0], residual)));
}

void CorrectionWindow::add_column(Gram &gram, Vec vector) const {
  std::array<Vec, capacity> images{};
  std::array<PetscScalar, capacity> dots{};
  std::copy(images_.begin(), images_.end(), images.begin());
  SRJ_CALL(VecMDot(vector, count_, images.data(), dots.data()));
  const Gram older = gram;
  for (int i = 0; i < count_; i++) {
    gram[0][i] = gram[i][0] = PetscRealPart(dots[i]);
    for (int j = 1; i > 0 && j < count_; j++) gram[i][j] = older[i - 1][j - 1];
  }
}

std::optional<double> CorrectionWindow::end_cycle(const Operator &op, Vec correction, Vec residual, Vec work) {
  is_open_ = false;
  count_++;
  SRJ_CALL(VecAXPY(images_[0], -1, residual));
  add_column(energy_, correction);
  op.precondition(images_[0], work);
  add_column(image_norm_, work);
  for (int count = count_; count > 0; count--)
    if (const std::optional<double> value = lowest_ritz_value(count)) return value;
  return std::nullopt;
}

// The eigenvalues of energy v = μ image_norm v are reciprocal Ritz values. Empty if the basis is nearly dependent.
std::optional<double> CorrectionWindow::lowest_ritz_value(int count) const {
  constexpr int entries = capacity * capacity;
  std::array<PetscScalar, entries> left{}, right{}, work{};
  for (int i = 0; i < count; i++)
    for (int j = 0; j < count; j++) {
      const double scale = std::sqrt(std::abs(image_norm_[i][i])) * std::sqrt(std::abs(image_norm_[j][j]));
      if (!std::isnormal(scale) || !std::isfinite(energy_[i][j] / scale)) return std::nullopt;
      left[i * count + j] = energy_[i][j] / std::copysign(scale, energy_[0][0]);
      right[i * count + j] = image_norm_[i][j] / std::copysign(scale, image_norm_[0][0]);
    }
  PetscBLASInt kind = 1, size = count, work_size = entries, info = 0;
  std::array<PetscReal, entries> reciprocal{};
#if defined(PETSC_USE_COMPLEX)
  std::array<PetscReal, entries> real_work{};
  LAPACKsygv_(&kind, "N", "U", &size, left.data(), &size, right.data(), &size, reciprocal.data(), work.data(), &work_size, real_work.data(), &info);
#else
  LAPACKsygv_(&kind, "N", "U", &size, left.data(), &size, right.data(), &size, reciprocal.data(), work.data(), &work_size, &info);
#endif
  // `right` now holds its Cholesky factor.
  for (int i = 0; i < count; i++)
    if (info != 0 || PetscRealPart(right[i * count + i]) < 1e-3) return std::nullopt;
  return reciprocal[count - 1] > 0 ? std::optional<double>(1 / reciprocal[count - 1]) : std::nullopt;
}

void CorrectionWindow::release() { *this = CorrectionWindow(); }

}  // namespace srj
