// One grid of a pass: its copy of the operator, in the pass's precision and direction, and its fields.
#pragma once

#include "coarse/hierarchy.hpp"
#include "operator/redistribute.hpp"
#include "operator/sparse/block_diagonal.hpp"
#include "support/noise.hpp"
#include "sweep/sparse/sparse_sweeper.hpp"

namespace srj {

// It solves BA x = rhs, which is self-adjoint in the inner product that `mass`, the diagonal of Â, weighs.
template <class Real>
struct PassGrid {
  PassGrid(const HierarchyGrid &grid, const Rows &rows, const double *row_scale, bool is_transposed,
           const Machine &machine, double mass_unit)
      : grid(grid), comm(rows.comm), first_row(rows.first_row), count(static_cast<int>(rows.count)) {
    const PetscScalar *inverse_diagonal = grid.summary.inverse_diagonal.data();
    const auto scaled_inverse = [&](int row) {
      return real_part(inverse_diagonal[row]) / (row_scale ? row_scale[row] : 1);
    };
    const auto copy = [&](const Rows &source, const PetscScalar *inverse, const Ghosts &ghosts) {
      const std::unique_ptr<BuiltRows> factor =
          grid.block_size > 1 ? block_factor(source, grid.block_size, inverse) : nullptr;
      sweeper.emplace(source, inverse, ghosts, machine, PointBlocks{factor.get(), grid.block_size});
    };
    if (is_transposed) {
      const std::unique_ptr<BuiltRows> mirrored = transposed(rows, row_scale);
      std::vector<PetscScalar> inverse(count);
      for (int row = 0; row < count; row++) inverse[row] = scaled_inverse(row);
      copy(*mirrored, inverse.data(), transposed_ghosts.emplace(*mirrored));
    } else {
      copy(rows, inverse_diagonal, *grid.ghosts);
    }
    const FieldLayout &layout = sweeper->layout();
    fields.emplace(layout);
    mass = Field<Real>(layout);
    for (int row = 0; row < count; row++)
      mass[row] =
          static_cast<Real>(inverse_diagonal[row] == PetscScalar(0) ? 0 : 1 / (mass_unit * scaled_inverse(row)));
    if (grid.rows) {
      input = Field<Real>(layout);
      output = Field<Real>(layout);
    } else {
      // Nothing is restricted from them, and a penalty would drown the inner products.
      grid.summary.for_each_fixed_row([&](int row) { mass[row] = 0; });
    }
    if (grid.transfer && grid.transfer->owners) coarse_values = AlignedArray<Real>(grid.transfer->coarse_values + 1);
    for (const double entry : grid.inverse) inverse.push_back(entry * mass_unit);
  }

  void load_input(int first, int end) {
    const Real *from = input.data(), *weight = mass.data();
    Real *rhs = fields->rhs.data();
    for (int i = first; i < end; i++)
      rhs[i] = from[i] / (weight[i] > 0 ? weight[i] : std::numeric_limits<Real>::infinity());
  }

  // Noise that is as large in each row, as the mass weighs it.
  void fill_with_noise(Real *field) const {
    for (int i = 0; i < count; i++)
      field[i] = mass[i] > 0 ? static_cast<Real>(noise_at(first_row + i, 0) / std::sqrt(mass[i])) : 0;
  }

  const HierarchyGrid &grid;
  MPI_Comm comm;
  PetscInt first_row;
  int count;
  std::optional<Ghosts> transposed_ghosts;
  std::optional<SparseSweeper<Real>> sweeper;
  std::optional<SparseFields<Real>> fields;
  Field<Real> mass;
  // The residual from the grid above, and the correction for it. The place after the last is for points in no
  // aggregate.
  Field<Real> input, output;
  AlignedArray<Real> coarse_values;  // in their stead, if other ranks own some of the next grid's values
  std::vector<double> inverse;
};

}  // namespace srj
