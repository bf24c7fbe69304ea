// The near null space that PCSetCoordinates() stands for.
#pragma once

#include <vector>
#include "support/objects.hpp"

namespace srj {

using OwnedNullSpace = Handle<MatNullSpace, MatNullSpaceDestroy>;

struct PointCoordinates {
  int dimensions = 0;
  std::vector<double> values;  // point by point
};

// Collective. A point's unknowns are its displacements, which a shell's or a beam's rotations may follow. Null if they
// are neither, as in a scalar problem.
OwnedNullSpace rigid_modes_of(Mat matrix, const PointCoordinates &coordinates, MPI_Comm comm);

}  // namespace srj
