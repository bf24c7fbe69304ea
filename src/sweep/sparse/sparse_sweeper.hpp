// Sweeps, residuals and products on fields, for any sparse operator.
#pragma once

#include <functional>
#include <optional>

#include "operator/sparse/ghosts.hpp"
#include "operator/sparse/sliced_matrix.hpp"
#include "sweep/machine.hpp"
#include "sweep/sparse/wavefront.hpp"
#include "sweep/tuned_path.hpp"

namespace srj {

// The fields of BA x = rhs. Sweeps take turns on `x` and `spare`, and swap them so that the result is in `x`.
template <class Real>
struct SparseFields {
  explicit SparseFields(const FieldLayout &layout) : x(layout), spare(layout), rhs(layout) {}

  Field<Real> x, spare, rhs;
};

// Work on the rows from `first` up to `end`, done while the sweeps have them in cache: copies, transfers, sums.
template <class Real>
struct FusedWork {
  std::function<void(int first, int end, Real *x)> before;  // may also write the right-hand side
  std::function<void(int first, int end, const Real *x, const Real *residual)> after;
  bool needs_residual = false;
};

// For block Jacobi: the factor E of block_diagonal.hpp. Sweeps apply it to the residual; all else ignores it.
struct PointBlocks {
  const Rows *factor = nullptr;
  int size = 1;               // of a point
  bool joins_points = false;  // a block may hold rows that lie far apart
};

template <class Real>
class SparseSweeper {
 public:
  // Not collective. `ghosts` must outlive the sweeper.
  SparseSweeper(const Rows &rows, const PetscScalar *inverse_diagonal, const Ghosts &ghosts, const Machine &machine,
                const PointBlocks &blocks = {});

  const SlicedMatrix<Real> &matrix() const { return matrix_; }
  SlicedMatrix<Real> take_matrix() && { return std::move(matrix_); }
  const FieldLayout &layout() const { return matrix_.layout; }

  // Exchanges ghosts, as does the next. There must be at least one step.
  void sweep(const Steps &steps, Start start, SparseFields<Real> &fields, const FusedWork<Real> &work = {});

  // out = BA in. The work gets them as x and as the residual.
  void multiply(Field<Real> &in, Field<Real> &out, const FusedWork<Real> &work = {});

 private:
  // A stage that reads its input's neighbours runs the kernel.
  struct Stage {
    std::optional<SliceSweep<Real>> kernel;
    std::function<void(int first, int end)> then;
    bool reads_ghosts = true;
  };

  SliceSweep<Real> kernel_for(SliceResult result, const Real *in, const Real *rhs, Real *out,
                              const Step &step = {}) const;
  SliceSweep<Real> block_kernel(const Step &step, const Real *residual, const Real *start, Real *out) const;
  void add_sweep(std::vector<Stage> &stages, const Step &step, const Real *in, const Real *rhs, Real *out) const;
  void apply_blocks(int first, int end, const Step &step, const Real *start, Real *out) const;
  Stage first_stage(Real *x, std::function<void(int first, int end)> fill) const;
  void run(const std::vector<Stage> &stages);

  SlicedMatrix<Real> matrix_;
  std::optional<SlicedMatrix<Real>> blocks_;
  bool blocks_join_points_;
  Field<Real> block_residual_;
  const Ghosts &ghosts_;
  SweepSlices<Real> kernel_;
  Wavefront wavefront_;
};

}  // namespace srj
