// One grid's sweeps on our copy of a stencil.
#pragma once

#include "operator/stencil/survey.hpp"
#include "sweep/operator.hpp"
#include "sweep/stencil/tuning.hpp"

namespace srj {

// This rank's part of the vectors of one run of sweeps.
struct LocalVectors {
  const PetscScalar *inverse_diagonal;
  const PetscScalar *b;
  PetscScalar *x;
  Start start;
  double scale;  // a power of two that keeps the sweeps' values within the range of their type
};

class StencilSweeps {
 public:
  virtual ~StencilSweeps() = default;
  virtual void run(const Steps &steps, const LocalVectors &vectors) = 0;
};

// Collective. The stencil must outlive the result.
std::unique_ptr<StencilSweeps> make_stencil_path(const Stencil &stencil, const Rows &rows,
                                                 const PetscScalar *inverse_diagonal, Variant variant,
                                                 const Tuning &tuning);

}  // namespace srj
