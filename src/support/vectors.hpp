// Vec operations that return values, and scoped access to a Vec's array.
#pragma once

#include "support/objects.hpp"

namespace srj {

// The program's shells, PCs and monitors may see any of our vectors, and may rely on all that VecDuplicate copies.
inline OwnedVec vector_like(Vec model) {
  OwnedVec vector;
  SRJ_CALL(VecDuplicate(model, vector.receive()));
  return vector;
}

inline OwnedVec vector_for(Mat matrix) {
  OwnedVec vector;
  SRJ_CALL(MatCreateVecs(matrix, vector.receive(), nullptr));
  return vector;
}

// A vector with one array, even if the model is nested.
OwnedVec flat_vector_like(Vec model);

// As VecCopy, but also between a nested vector and a flat one.
void copy_values(Vec from, Vec to);

inline PetscInt local_size(Vec vector) {
  PetscInt size = 0;
  SRJ_CALL(VecGetLocalSize(vector, &size));
  return size;
}

inline OwnedVec copy_of(Vec original) {
  OwnedVec copy = vector_like(original);
  SRJ_CALL(VecCopy(original, copy));
  return copy;
}

// Work space that is allocated when it is first needed.
inline Vec allocated(OwnedVec &work, Vec model) {
  if (!work) work = vector_like(model);
  return work;
}

inline double norm(Vec vector, NormType type = NORM_2) {
  PetscReal value = 0;
  SRJ_CALL(VecNorm(vector, type, &value));
  return value;
}

inline double real_dot(Vec a, Vec b) {
  PetscScalar value = 0;
  SRJ_CALL(VecDot(a, b, &value));
  return PetscRealPart(value);
}

inline bool is_on_host(Vec vector) { return has_type(vector, {VECSEQ, VECMPI}); }

template <class Scalar, PetscErrorCode (*get)(Vec, Scalar **), PetscErrorCode (*restore)(Vec, Scalar **)>
class ScopedArray {
 public:
  explicit ScopedArray(Vec vector) : vector_(vector) { SRJ_CALL(get(vector_, &values_)); }
  ScopedArray(const ScopedArray &) = delete;
  ScopedArray &operator=(const ScopedArray &) = delete;
  ~ScopedArray() { static_cast<void>(restore(vector_, &values_)); }

  operator Scalar *() const { return values_; }
  Scalar *data() const { return values_; }

 private:
  Vec vector_;
  Scalar *values_ = nullptr;
};

using ReadArray = ScopedArray<const PetscScalar, VecGetArrayRead, VecRestoreArrayRead>;
using WriteArray = ScopedArray<PetscScalar, VecGetArray, VecRestoreArray>;

}  // namespace srj
