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

}  // namespace srj
