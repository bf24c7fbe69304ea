// One level of a cycle: its copy of the operator, in the cycle's precision and direction, and its fields.
#pragma once

#include "coarse/clusters.hpp"
#include "coarse/hierarchy.hpp"
#include "support/noise.hpp"
#include "sweep/field_sums.hpp"
#include "sweep/sparse/sparse_sweeper.hpp"

namespace srj {

// It solves D⁻¹A x = rhs. If Â is symmetric, D⁻¹A is self-adjoint in the inner product that Â's diagonal weighs.
template <class Real>
struct CycleLevel {
  // All levels store their diagonal divided by `unit`, which keeps it within float's range.
  CycleLevel(const Level &level, const Rows &rows, const double *row_scale, bool is_transposed, const Machine &machine,
             double unit)
      : level(level), comm(rows.comm), first_row(rows.first_row), count(static_cast<int>(rows.count)) {
    const PetscScalar *inverse_diagonal = level.summary.inverse_diagonal.data();
    const auto scaled_inverse = [&](int row) {
      return real_part(inverse_diagonal[row]) / (row_scale ? row_scale[row] : 1);
    };
    const auto copy = [&](const Rows &source, const PetscScalar *inverse, const Ghosts &ghosts) {
      const Aggregates *clusters = level.clusters ? &*level.clusters : nullptr;
      const std::unique_ptr<BuiltRows> factor =
          level.block_size > 1 || clusters ? block_factor(source, level.block_size, clusters) : nullptr;
      sweeper.emplace(source, inverse, ghosts, machine,
                      PointBlocks{factor.get(), level.block_size, clusters != nullptr});
    };
    if (is_transposed) {
      const std::unique_ptr<BuiltRows> mirrored = transposed(rows, row_scale);
      std::vector<PetscScalar> inverse(count);
      for (int row = 0; row < count; row++) inverse[row] = scaled_inverse(row);
      copy(*mirrored, inverse.data(), transposed_ghosts.emplace(*mirrored));
    } else {
      copy(rows, inverse_diagonal, *level.ghosts);
    }
    const FieldLayout &layout = sweeper->layout();
    fields.emplace(layout);
    diagonal = Field<Real>(layout);
    for (int row = 0; row < count; row++)
      diagonal[row] = static_cast<Real>(inverse_diagonal[row] == PetscScalar(0) ? 0 : 1 / (unit * scaled_inverse(row)));
    if (level.rows) {
      input = Field<Real>(layout);
      output = Field<Real>(layout);
    } else {
      // Nothing is restricted from them, and a penalty would drown the inner products.
      for (const int row : level.summary.fixed_rows) diagonal[row] = 0;
    }
    if (level.transfer && level.transfer->owners) coarse_values = AlignedArray<Real>(level.transfer->coarse_values + 1);
    for (const double entry : level.inverse) inverse.push_back(entry * unit);
  }

  // rhs = D⁻¹ input
  void load_input(int first, int end) {
    const Real *from = input.data(), *weight = diagonal.data();
    Real *rhs = fields->rhs.data();
    for (int i = first; i < end; i++)
      rhs[i] = from[i] / (weight[i] > 0 ? weight[i] : std::numeric_limits<Real>::infinity());
  }

  // Noise that is as large in each row, as the diagonal weighs it.
  void fill_with_noise(Real *field) const {
    for (int i = 0; i < count; i++)
      field[i] = diagonal[i] > 0 ? static_cast<Real>(noise_at(first_row + i, 0)) / std::sqrt(diagonal[i]) : 0;
  }

  // Collective.
  double dot(const Real *u, const Real *v) const {
    return sum_over(comm,
                    sum_of<double>(0, count, [=, weight = diagonal.data()](int i) { return weight[i] * u[i] * v[i]; }));
  }

  const Level &level;
  MPI_Comm comm;
  PetscInt first_row;
  int count;
  std::optional<Ghosts> transposed_ghosts;
  std::optional<SparseSweeper<Real>> sweeper;
  std::optional<SparseFields<Real>> fields;
  Field<Real> diagonal;
  // The residual from the level above, and the correction for it. The place after the last is for points in no
  // aggregate.
  Field<Real> input, output;
  AlignedArray<Real> coarse_values;  // in their stead, if other ranks own some of the next level's values
  std::vector<double> inverse;
};

}  // namespace srj
