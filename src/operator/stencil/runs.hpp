// How the stencil kernel's coefficients are stored. Plain data, as kernels for several instruction sets include it.
#pragma once

#include <cstddef>

namespace srj {

// Whole vectors of one line. For each of them a varying run stores a vector of coefficients c for every tap, then one
// for the centre unless that is the same everywhere. A constant run stores its c once, then the centre, or in float the
// row sum, centre − Σ c, on which the lowest modes hang.
struct Run {
  int begin, end;
  bool is_constant;
  std::ptrdiff_t coefficients;
};

// Lines with the same coefficients share their runs.
struct LineRuns {
  int begin, end;
};

}  // namespace srj
