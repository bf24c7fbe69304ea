#include "spectrum/corrections.hpp"

#include <algorithm>
#include <cmath>

#include "spectrum/spectrum.hpp"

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

// Whether image_norm − shift · energy is definite, with pivots above this share of image_norm's diagonal.
bool CorrectionWindow::is_definite(int count, double shift, double least_pivot) const {
  Gram matrix{};
  for (int i = 0; i < count; i++)
    for (int j = 0; j < count; j++) matrix[i][j] = image_norm_[i][j] - shift * energy_[i][j];
  for (int k = 0; k < count; k++) {
    if (!(matrix[k][k] / image_norm_[k][k] > least_pivot)) return false;
    for (int i = k + 1; i < count; i++)
      for (int j = k + 1; j < count; j++) matrix[i][j] -= matrix[i][k] / matrix[k][k] * matrix[k][j];
  }
  return true;
}

// The lowest Ritz value is the first shift at which definiteness is lost. Empty if the basis is nearly dependent.
std::optional<double> CorrectionWindow::lowest_ritz_value(int count) const {
  double outside = image_norm_[0][0] / energy_[0][0], inside = null_threshold * outside;
  if (!std::isnormal(inside) || !is_definite(count, 0, 1e-6)) return std::nullopt;
  for (int halving = 0; halving < 20; halving++) {
    const double middle = inside * std::sqrt(outside / inside);
    (is_definite(count, middle, 0) ? inside : outside) = middle;
  }
  return std::abs(outside);
}

void CorrectionWindow::release() { *this = CorrectionWindow(); }

}  // namespace srj
