// What one reading of BA tells: its diagonal PC, its stencil, and a bound on its eigenvalues.
#pragma once

#include "operator/obstacle.hpp"
#include "operator/readable.hpp"
#include "operator/stencil/survey.hpp"

namespace srj {

struct Structure {
  Obstacle unreadable;        // to reading the entries of BA
  OwnedVec inverse_diagonal;  // B, if it is diagonal
  // For point-block Jacobi, B = E diag(row_factors), where E has small dense blocks.
  OwnedVec row_factors;
  std::unique_ptr<BuiltRows> block_factor;
  int block_size = 1;
  std::optional<Stencil> stencil;
  std::string not_stencil;                       // why there is none
  std::optional<double> gershgorin;              // infinite if an entry is not finite
  std::optional<double> distance_from_identity;  // of BA, by its rows, where it is no stencil
  double nonzeros = 0;                           // of a readable matrix that is no stencil
};

// Collective. The PC must be set up; `dm` may be null.
Structure structure_of(const UserOperator &op, DM dm, Vec model);

}  // namespace srj
