#include "support/vectors.hpp"

#include <algorithm>

namespace srj {

OwnedVec flat_vector_like(Vec model) {
  if (!has_type(model, {VECNEST})) return vector_like(model);
  OwnedVec vector;
  SRJ_CALL(VecCreate(comm_of(model), vector.receive()));
  SRJ_CALL(VecSetSizes(vector, local_size(model), PETSC_DETERMINE));
  SRJ_CALL(VecSetType(vector, VECSTANDARD));
  return vector;
}

void copy_values(Vec from, Vec to) {
  if (has_type(from, {VECNEST}) == has_type(to, {VECNEST})) return SRJ_CALL(VecCopy(from, to));
  const ReadArray values(from);
  std::copy_n(values.data(), local_size(from), WriteArray(to).data());
}

bool has_imaginary_part(Vec vector) {
  if (!has_complex_scalars) return false;
  const ReadArray values(vector);
  return on_any_rank(comm_of(vector), std::any_of(values.data(), values.data() + local_size(vector),
                                                  [](PetscScalar value) { return std::imag(value) != 0; }));
}

}  // namespace srj
