// Levels are real. These are the real matrices that stand in for a complex one.
#pragma once

#include "operator/aij_rows.hpp"

namespace srj {

struct RealForm {
  enum Kind {
    // The matrix has real values, and serves both parts of a vector.
    itself,
    // S = Re(phase · A) serves both parts. If the values of (v, A v) lie in a sector of the complex plane, and the
    // phase turns that to the positive axis, S is definite, and the eigenvalues of S⁻¹A lie in the sector on any mesh
    // (Axelsson and Kucherov, Numer. Linear Algebra Appl. 7, 2000).
    rotated,
    // Each entry a + ib becomes the block (a, −b; b, a), after its row is turned to make the diagonal real. That serves
    // where no one phase does. It is symmetric if the matrix is Hermitian.
    interleaved,
  };

  Kind kind = itself;
  std::complex<double> phase = 1;
  double half_angle = 0;  // of the sector
  bool turns_rows = false;
  bool is_poor = false;  // it is rotated, but should have been interleaved

  // Whether its symmetry shows that the matrix is Hermitian.
  bool keeps_symmetry() const { return kind != rotated && !turns_rows; }
  int unknowns_for_one() const { return kind == interleaved ? 2 : 1; }
  // What the sector costs a Krylov method, however exactly S is inverted.
  double steps_for_a_digit() const { return -1 / std::log10(std::tan(half_angle / 2)); }
};

// Collective.
bool has_real_values(const AijScalars &matrix);
RealForm real_form_of(const AijScalars &matrix, bool may_interleave);

std::shared_ptr<const RealValues> rotated_values(const AijScalars &matrix, std::complex<double> phase);
// The factor that turns each row.
std::vector<std::complex<double>> row_phases(const AijScalars &matrix);
// `phases` may be empty.
std::unique_ptr<BuiltRows> interleaved_rows(const AijScalars &matrix, const std::vector<std::complex<double>> &phases);

}  // namespace srj
