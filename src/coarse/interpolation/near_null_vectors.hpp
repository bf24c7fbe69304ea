// Vectors that the operator nearly annihilates, and which the coarse levels must therefore hold. Sweeps on A x = 0
// leave just those (Brezina and others, SIAM Review 47, 2005).
#pragma once

#include "coarse/level_operator.hpp"
#include "coarse/preparation/renumbering.hpp"
#include "support/null_vectors.hpp"

namespace srj {

// `count` values for each row, and for each of its ghosts after relaxing.
struct NearNullVectors {
  int count = 0;
  AlignedArray<double> values;
  bool is_rough = false;  // a single mode that differs widely between neighbours, as scaled unknowns make it
};

// Collective. Those of the near null space or of the matrix's null space, or else the constants of each component;
// relaxed where they need it.
NearNullVectors near_null_vectors_of(Mat matrix, MatNullSpace near_null_space, UserRows user_rows,
                                     const LevelOperator &op);

// Collective. For one unknown a point.
NearNullVectors near_null_vector_of_transpose(const LevelOperator &op);

}  // namespace srj
