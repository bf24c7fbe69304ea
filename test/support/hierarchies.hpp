#pragma once

#include "multigrid/hierarchy.hpp"
#include "support/problems.hpp"

namespace srj::test {

// As if the matrix had no DM.
inline Hierarchy hierarchy_of(Mat matrix, CoarseningChoice choice = CoarseningChoice::automatic) {
  MatNullSpace near_null_space = nullptr;
  SRJ_CALL(MatGetNearNullSpace(matrix, &near_null_space));
  return {RowSource(matrix, comm_of<Mat>(matrix)),
          sample_rows({matrix, comm_of<Mat>(matrix)}, nullptr),
          near_null_space,
          {choice}};
}

inline OwnedMat matrix_of(const Planes &planes) { return mat_of(*rows_of(planes)); }

}  // namespace srj::test
