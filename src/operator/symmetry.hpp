// The symmetry of a linear map that may have no entries.
#pragma once

#include "support/vectors.hpp"

namespace srj {

enum class Symmetry { none, hermitian, complex_symmetric };

struct SymmetricPart {
  Symmetry symmetry = Symmetry::none;
  bool is_negative = false;
};

// Collective. Compares (M u, v) with (u, M v), which may differ by that share of their terms' size. It finds a complex
// symmetric map only with real vectors. Leaves M u in `image`.
template <class Apply>
SymmetricPart symmetric_part_on(Vec u, Vec v, Vec image, double tolerance, Apply apply) {
  PetscScalar forward = 0, backward = 0, energy = 0;
  apply(v, image);
  SRJ_CALL(VecDot(u, image, &backward));
  apply(u, image);
  SRJ_CALL(VecDot(image, v, &forward));
  SRJ_CALL(VecDot(image, u, &energy));
  const auto is_forward = [&](PetscScalar other) {
    return PetscAbsScalar(forward - other) <= tolerance * (PetscAbsScalar(energy) + PetscAbsScalar(forward));
  };
  return {is_forward(backward)              ? Symmetry::hermitian
          : is_forward(PetscConj(backward)) ? Symmetry::complex_symmetric
                                            : Symmetry::none,
          real_part(energy) < 0};
}

}  // namespace srj
