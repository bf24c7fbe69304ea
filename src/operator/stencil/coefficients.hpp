// Our copy of BA in the kernel's layout. A constant stencil takes a few numbers, whatever its boundary rows are.
#pragma once

#include "operator/stencil/halo.hpp"
#include "operator/stencil/runs.hpp"
#include "operator/stencil/survey.hpp"
#include "support/aligned_array.hpp"

namespace srj {

template <class Real>
struct Coefficients {
  std::vector<LineRuns> lines;  // of the halo's extended box, y fastest
  std::vector<Run> runs;
  AlignedArray<Real> values;
};

// Collective.
template <class Real, int Colours>
std::array<Coefficients<Real>, Colours> copy_coefficients(const Stencil &stencil, const Rows &rows,
                                                          const double *inverse_diagonal, const Halo &halo, int lanes);

}  // namespace srj
