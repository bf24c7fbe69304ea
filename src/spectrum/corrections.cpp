#include "spectrum/corrections.hpp"

#include <algorithm>
#include <cmath>

#include "spectrum/dense_eigenvalues.hpp"
#include "support/tolerances.hpp"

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

std::optional<double> CorrectionWindow::end_cycle(const UserOperator &op, Vec inverse_diagonal, Vec correction,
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

// Empty if the basis is nearly dependent.
std::optional<double> CorrectionWindow::lowest_ritz_value(int count) const {
  // Scaled so that the numerator has a unit diagonal, and the denominator is positive too.
  std::vector<double> numerator, denominator, identity;
  for (int i = 0; i < count; i++)
    for (int j = 0; j < count; j++) {
      const double scale = std::sqrt(std::abs(numerator_[i][i])) * std::sqrt(std::abs(numerator_[j][j]));
      numerator.push_back(numerator_[i][j] / std::copysign(scale, numerator_[0][0]));
      denominator.push_back(denominator_[i][j] / std::copysign(scale, denominator_[0][0]));
      identity.push_back(i == j ? 1 : 0);
    }
  const std::vector<double> spread = symmetric_eigenvalues(count, numerator, identity);
  if (spread.empty() || spread.front() < independent_share) return std::nullopt;
  const std::vector<double> reciprocals = symmetric_eigenvalues(count, denominator, numerator);
  if (reciprocals.empty() || !std::isnormal(reciprocals.back())) return std::nullopt;
  return 1 / reciprocals.back();
}

}  // namespace srj
