// What keeps a singular matrix's coarse levels sound: floating pieces are grounded, and the last level is inverted
// with its null space in mind.
#include <numeric>

#include "coarse/interpolation/floating_pieces.hpp"
#include "multigrid/hierarchy.hpp"
#include "support/dense_inverse.hpp"

namespace srj {
namespace {

// Round-off leaves a residual with a nonzero sum, which the inverse would turn into a point source. This spreads it
// over the level instead, as the diagonal weighs the rows, and keeps the matrix symmetric.
void project_out_constants(std::vector<double> &inverse, const double *inverse_diagonal, std::size_t size) {
  std::vector<double> weights(size);
  for (std::size_t i = 0; i < size; i++) weights[i] = inverse_diagonal[i] == 0 ? 0 : 1 / inverse_diagonal[i];
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (const auto &[along, across] : {std::pair<std::size_t, std::size_t>{1, size}, {size, 1}})
    for (std::size_t i = 0; i < size && total > 0; i++) {
      double mean = 0;
      for (std::size_t j = 0; j < size; j++) mean += inverse[i * across + j * along] * weights[j] / total;
      for (std::size_t j = 0; j < size; j++) inverse[i * across + j * along] -= weights[j] > 0 ? mean : 0;
    }
}

}  // namespace

void Hierarchy::ground_floating_pieces(const Level &level, const Transfer &transfer, BuiltRows &coarse, int block_size,
                                       AlignedArray<double> &sizes) const {
  const std::shared_ptr<const Rows> rows = rows_of(level);
  // This may be the first level with rows.
  if (!on_any_rank(rows->comm, sizes.size() > 0)) {
    const LevelOperator op = operator_of(level, *rows);
    sizes = AlignedArray<double>(rows->count);
    for (PetscInt row = 0; row < rows->count; row++) sizes[row] = op.diagonal(row);
  }
  const int count = static_cast<int>(rows->count);
  const AlignedArray<float> row_weights(count);
  transfer.for_each_weight(count, [&](int row, int, float weight) { row_weights[row] += std::abs(weight); });
  sizes = transfer.column_sums(
      count, coarse.count, [&](int row, double weight) { return sizes[row] * row_weights[row] * std::abs(weight); });
  srj::ground_floating_pieces(coarse, block_size, sizes);
}

void Hierarchy::solve_directly(Level &level, const double *sizes) {
  const std::size_t size = level.rows->count;
  level.inverse.assign(size * size, 0);
  for (PetscInt row = 0; row < level.rows->count; row++)
    level.rows->for_each_entry(row,
                               [&](PetscInt column, double value) { level.inverse[row * size + column] += value; });
  DenseInverter().invert(level.inverse.data(), size, is_symmetric() ? Pivots::positive : Pivots::of_any_sign, sizes,
                         std::max(prepared_.nullity(), rigid_motions_));
  if (!sizes && is_symmetric() && prepared_.has_constant_null_vector() && !level.summary.has_row_sums)
    project_out_constants(level.inverse, level.summary.inverse_diagonal.data(), size);
  level.is_solved_directly = true;
}

}  // namespace srj
