#include "operator/sparse/block_diagonal.hpp"

#include "support/dense_inverse.hpp"

namespace srj {

std::unique_ptr<BuiltRows> block_factor(const Rows &rows, int block_size, const PetscScalar *inverse_diagonal) {
  const AlignedArray<double> blocks(std::size_t(rows.count) * block_size);
  DenseInverter inverter;
  for (PetscInt first = 0; first < rows.count; first += block_size) {
    double *block = &blocks[std::ptrdiff_t{first} * block_size];
    for (int i = 0; i < block_size; i++) {
      const PetscInt *columns = rows.own.columns, *end = columns + rows.own.end(first + i);
      for (const PetscInt *at = std::lower_bound(columns + rows.own.begin(first + i), end, first);
           at != end && *at < first + block_size; at++)
        block[i * block_size + *at - first] += real_part(inverse_diagonal[first + i] * rows.own.values[at - columns]);
    }
    inverter.invert(block, block_size, Pivots::of_any_sign);
  }
  return block_diagonal(rows.count, block_size, blocks.data());
}

std::unique_ptr<BuiltRows> block_diagonal(PetscInt size, int block_size, const double *blocks) {
  auto result =
      std::make_unique<BuiltRows>(PETSC_COMM_SELF, std::vector<PetscInt>{0, size}, std::size_t(size) * block_size);
  for (PetscInt row = 0; row < size; row++, result->end_row())
    for (int j = 0; j < block_size; j++) result->add(row - row % block_size + j, *blocks++);
  result->finish();
  return result;
}

}  // namespace srj
