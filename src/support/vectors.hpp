// Vec operations that return values, and scoped access to a Vec's array.
#pragma once

#include <algorithm>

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

template <class Value, PetscErrorCode (*get)(Vec, Value **), PetscErrorCode (*restore)(Vec, Value **)>
class ScopedArray {
 public:
  explicit ScopedArray(Vec vector) : vector_(vector) { SRJ_CALL(get(vector_, &values_)); }
  ScopedArray(const ScopedArray &) = delete;
  ScopedArray &operator=(const ScopedArray &) = delete;
  ~ScopedArray() { static_cast<void>(restore(vector_, &values_)); }

  operator Value *() const { return values_; }
  Value *data() const { return values_; }

 private:
  Vec vector_;
  Value *values_ = nullptr;
};

using ReadArray = ScopedArray<const PetscScalar, VecGetArrayRead, VecRestoreArrayRead>;
using WriteArray = ScopedArray<PetscScalar, VecGetArray, VecRestoreArray>;

// A Vec's array, or a copy of its real parts unless they are doubles already.
class RealParts {
 public:
  explicit RealParts(Vec vector) : array_(vector) {
    if constexpr (!std::is_same_v<PetscScalar, double>)
      std::transform(array_.data(), array_.data() + local_size(vector), std::back_inserter(copy_), real_part);
  }

  operator const double *() const {
    return std::is_same_v<PetscScalar, double> ? reinterpret_cast<const double *>(array_.data()) : copy_.data();
  }

 private:
  ReadArray array_;
  std::vector<double> copy_;
};

// One like the model, with value(i) in this rank's entry i.
template <class Value>
OwnedVec vector_with(Vec model, Value value) {
  OwnedVec vector = vector_like(model);
  const WriteArray values(vector);
  for (PetscInt i = 0, size = local_size(model); i < size; i++) values[i] = static_cast<PetscReal>(value(i));
  return vector;
}

// Collective.
bool has_imaginary_part(Vec vector);

}  // namespace srj
