#pragma once

#include "multigrid/hierarchy.hpp"
#include "support/solver.hpp"
#include "sweep/mat_operator.hpp"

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

inline OwnedMat matrix_of(const Planes &planes) { return mat_of(*planes.rows()); }

inline void expect_galerkin_levels(Mat matrix, const Hierarchy &hierarchy, double tolerance) {
  const std::deque<Level> &levels = hierarchy.levels();
  EXPECT_GT(levels.size(), 1);
  const auto matrix_at = [&](const Level &level) {
    return level.planes ? matrix_of(*level.planes) : level.is_fine ? mat_of(AijRows(matrix)) : mat_of(*level.rows);
  };
  for (std::size_t index = 1; index < levels.size(); index++) {
    const OwnedMat above = matrix_at(levels[index - 1]), found = matrix_at(levels[index]);
    const SharedMat p = interpolation_matrix(*levels[index - 1].transfer, vector_for(above), vector_for(found));
    OwnedMat expected;
    SRJ_CALL(MatPtAP(above, p.get(), MAT_INITIAL_MATRIX, PETSC_DEFAULT, expected.receive()));
    EXPECT_LT(distance(product(found, noise_for(found)), product(expected, noise_for(found))), tolerance)
        << "level " << index;
  }
}

}  // namespace srj::test
