// PETSc's Krylov methods on the user's own Mat, which need no set-up. Their rate tells whether anything dearer would
// pay.
#pragma once

#include "scheme/ellipse.hpp"
#include "smoother/local_pc.hpp"

namespace srj {

struct PlainProblem {
  Mat matrix;
  LinearMap precondition;
  double reduction;
  bool is_symmetric = false, has_factors = false;
  bool starts_with_sweep = false;  // which solves the decoupled rows, however little they weigh
  bool measures_residual = false;  // and not the preconditioned one
};

// A step is one product with the matrix.
struct PlainSteps {
  double done = 0;
  double predicted = 0;  // in all, for the whole reduction; infinite after a breakdown
  Eigenvalues ritz_values;
};

// Collective. From x = 0, by conjugate gradients, or else by GMRES and then BiCGStab. It ends at the reduction, or as
// soon as `goes_on` returns false.
PlainSteps take_plain_steps(const PlainProblem &problem, Vec b, Vec x,
                            const std::function<bool(const PlainSteps &)> &goes_on);

}  // namespace srj
