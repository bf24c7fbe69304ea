#include "coarse/preparation/field_scale.hpp"

namespace srj {

// Osborne's balancing (J. ACM 7, 1960) of the couplings' squares, summed for each pair of components.
std::optional<AlignedArray<double>> balancing_scale(const LevelOperator &op) {
  const Rows &rows = op.rows;
  const double *inverse = op.summary.inverse_diagonal.data();
  const std::size_t size = op.block_size;
  std::vector<double> squares(size * size), factors(size, 1);
  for_each_sampled_row(rows, [&](PetscInt row) {
    rows.for_each_entry(row, [&](PetscInt column, double value) {
      if (column < rows.count)
        squares[row % size * size + column % size] += std::abs(value * inverse[row] * (value * inverse[column]));
    });
  });
  reduce(rows.comm, squares.data(), squares.size(), MPI_SUM);
  // This share of a component's action on itself counts on both sides, so that one which only acts one way is not
  // scaled without end. Its couplings are then about a hundredth of its own.
  constexpr double own_share = 1e-4;
  for (std::size_t p = 0; p < size; p++) squares[p * size + p] *= own_share;
  for (std::size_t turn = 0; turn < 8 * size; turn++) {
    const std::size_t p = turn % size;
    double taken = 0, given = 0;
    for (std::size_t q = 0; q < size; q++) {
      taken += squares[p * size + q] * factors[p] / factors[q];
      given += squares[q * size + p] * factors[q] / factors[p];
    }
    if (taken > 2 * given || given > 2 * taken)
      factors[p] *= std::isnormal(given / taken) ? std::sqrt(given / taken) : 1;
  }
  if (std::count(factors.begin(), factors.end(), 1) == op.block_size) return std::nullopt;
  AlignedArray<double> scale(rows.count);
  for (PetscInt row = 0; row < rows.count; row++) scale[row] = std::copysign(factors[row % size], inverse[row]);
  return scale;
}

}  // namespace srj
