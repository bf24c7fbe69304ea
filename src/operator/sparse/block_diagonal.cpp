#include "operator/sparse/block_diagonal.hpp"

namespace srj {

std::unique_ptr<BuiltRows> block_diagonal(PetscInt size, int block_size, const double *blocks) {
  auto result =
      std::make_unique<BuiltRows>(PETSC_COMM_SELF, std::vector<PetscInt>{0, size}, std::size_t(size) * block_size);
  for (PetscInt row = 0; row < size; row++, result->end_row())
    for (int j = 0; j < block_size; j++) result->add(row - row % block_size + j, *blocks++);
  result->finish();
  return result;
}

}  // namespace srj
