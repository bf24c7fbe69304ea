#include "spectrum/corrections.hpp"

#include <algorithm>
#include <cmath>

#include "spectrum/spectrum.hpp"

namespace srj {

void CorrectionWindow::begin_cycle(Vec residual) { SRJ_CALL(VecCopy(residual, allocated(image_, residual))); }

void CorrectionWindow::add_column(Gram &gram, Vec vector) const {
  std::array<Vec, capacity> basis{};
  std::array<PetscScalar, capacity> dots{};
  std::copy(basis_.begin(), basis_.end(), basis.begin());
  SRJ_CALL(VecMDot(vector, count_, basis.data(), dots.data()));
  const Gram older = gram;
  for (int i = 0; i < count_; i++) {
    gram[0][i] = gram[i][0] = PetscRealPart(dots[i]);
    for (int j = 1; i > 0 && j < count_; j++) gram[i][j] = older[i - 1][j - 1];
  }
}

std::optional<double> CorrectionWindow::end_cycle(const Operator &op, Vec inverse_diagonal, Vec correction,
                                                  Vec residual, Vec work) {
  count_ = std::min(count_ + 1, capacity);
  std::rotate(basis_.begin(), basis_.begin() + count_ - 1, basis_.begin() + count_);
  SRJ_CALL(VecAXPY(image_, -1, residual));
  if (inverse_diagonal && !op.null_space()) {
    // (d, A d) / (d, B⁻¹ d)
    SRJ_CALL(VecCopy(correction, allocated(basis_[0], correction)));
    add_column(numerator_, image_);
    SRJ_CALL(VecPointwiseDivide(work, basis_[0], inverse_diagonal));
    add_column(denominator_, work);
  } else {
    // (A d, B A d) / (d, A d), which is less sharp, but needs no B⁻¹ and is blind to null vectors.
    std::swap(basis_[0], image_);
    add_column(denominator_, correction);
    op.precondition(basis_[0], work);
    add_column(numerator_, work);
  }
  for (int count = count_; count > 0; count--)
    if (const std::optional<double> value = lowest_ritz_value(count)) return value;
  return std::nullopt;
}

// Whether numerator − shift · denominator is definite, with pivots above this share of the numerator's diagonal.
bool CorrectionWindow::is_definite(int count, double shift, double least_pivot) const {
  Gram matrix{};
  for (int i = 0; i < count; i++)
    for (int j = 0; j < count; j++) matrix[i][j] = numerator_[i][j] - shift * denominator_[i][j];
  for (int k = 0; k < count; k++) {
    if (!(matrix[k][k] / numerator_[k][k] > least_pivot)) return false;
    for (int i = k + 1; i < count; i++)
      for (int j = k + 1; j < count; j++) matrix[i][j] -= matrix[i][k] / matrix[k][k] * matrix[k][j];
  }
  return true;
}

// The lowest Ritz value is the first shift at which definiteness is lost. Empty if the basis is nearly dependent.
std::optional<double> CorrectionWindow::lowest_ritz_value(int count) const {
  double outside = numerator_[0][0] / denominator_[0][0], inside = null_threshold * outside;
  if (!std::isnormal(inside) || !is_definite(count, 0, 1e-6)) return std::nullopt;
  for (int halving = 0; halving < 20; halving++) {
    const double middle = inside * std::sqrt(outside / inside);
    (is_definite(count, middle, 0) ? inside : outside) = middle;
  }
  return std::abs(outside);
}

}  // namespace srj
