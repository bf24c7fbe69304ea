// The operator on our sliced copy of any sparse matrix. Its stages go through blocks of rows in a wavefront.
#pragma once

#include "operator/sparse/ghosts.hpp"
#include "operator/sparse/sliced_matrix.hpp"
#include "sweep/machine.hpp"
#include "sweep/operator.hpp"

namespace srj {

// For block Jacobi: the factor E of a Smoother. Sweeps apply it to the residual; all else ignores it.
struct PointBlocks {
  const Rows *factor = nullptr;
  int size = 1;               // of a point
  bool joins_points = false;  // a block may hold rows that lie far apart
};

// Not collective. `ghosts` must outlive it. It takes the `slices` of those rows, if they suit it.
std::unique_ptr<Operator> make_slice_operator(const Rows &rows, const double *inverse_diagonal, const Ghosts &ghosts,
                                              const Machine &machine, bool in_float, const PointBlocks &blocks = {},
                                              std::shared_ptr<const SlicedMatrix<float>> slices = nullptr);

}  // namespace srj
