// What a MatNullSpace holds.
#pragma once

#include "support/error.hpp"

namespace srj {

struct NullVectors {
  // A null `space` holds nothing.
  explicit NullVectors(MatNullSpace space) {
    if (space) SRJ_CALL(MatNullSpaceGetVecs(space, &has_constant, &count, &vectors));
  }

  int dimension() const { return static_cast<int>(count) + (has_constant ? 1 : 0); }

  PetscBool has_constant = PETSC_FALSE;
  PetscInt count = 0;  // of the others
  const Vec *vectors = nullptr;
};

// Whether it has more than the constants in it.
inline bool has_vectors(MatNullSpace space) { return NullVectors(space).count > 0; }

}  // namespace srj
