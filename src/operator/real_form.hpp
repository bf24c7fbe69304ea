// Levels are real. These are the real matrices that stand in for a complex one.
#pragma once

#include "operator/aij_rows.hpp"

namespace srj {

struct RealForm {
  enum Kind {
    // The matrix has real values, and serves both parts of a vector.
    itself,
    // S = Re(phase · A) serves both parts. If the values of (v, A v) lie in a sector of the complex plane, and the
    // phase
    // turns that to the positive axis, S is definite, and the eigenvalues of S⁻¹A lie in the sector on any mesh
    // (Axelsson and Kucherov, Numer. Linear Algebra Appl. 7, 2000).
    rotated,
    // Each entry a + ib becomes the block (a, −b; b, a). No phase helps if only the couplings are complex, as in a
    // Hermitian matrix, for which this form is symmetric.
    interleaved,
  };

  Kind kind = itself;
  std::complex<double> phase = 1;
  double half_angle = 0;  // of the sector

  int unknowns_for_one() const { return kind == interleaved ? 2 : 1; }
  // What the sector costs a Krylov method, however exactly S is inverted.
  double steps_for_a_digit() const { return -1 / std::log10(std::tan(half_angle / 2)); }
};

// Collective.
bool has_real_values(const AijScalars &matrix);
RealForm real_form_of(const AijScalars &matrix, bool may_interleave);

std::shared_ptr<const RealValues> rotated_values(const AijScalars &matrix, std::complex<double> phase);
std::unique_ptr<BuiltRows> interleaved_rows(const AijScalars &matrix);

}  // namespace srj
