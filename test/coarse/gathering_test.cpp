// Coarse grids move to fewer ranks, and the passes stay those of one rank.
#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

using ManyRanks = RealScalars;

TEST_F(ManyRanks, GridsAreGatheredInSeveralGroups) {
  const OwnedMat matrix = grid_problems()[0].matrix({190, 190, 1});
  Solver solver(matrix, "-ksp_srj_coarse always");
  EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
  EXPECT_LE(solver.passes(), 7);
  EXPECT_TRUE(contains(solver.view(), "on 1 rank, solved directly"));
  if (size_of(PETSC_COMM_WORLD) == 8) {
    EXPECT_TRUE(contains(solver.view(), "unknowns on 2 ranks"));
  }
}

TEST_F(ManyRanks, BoxesThatRanksCutKeepTheirResistance) {
  const OwnedMat matrix = grid_problems()[1].matrix({45, 45, 45});
  Solver solver(matrix, "-ksp_srj_coarse always");
  EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
  EXPECT_LE(solver.passes(), 7);
}

TEST_F(ManyRanks, SoAreThoseOfMeshesSystemsAndScaledRows) {
  for (const OwnedMat &matrix :
       {triangle_matrix(150), plane_strain(80, 80, 1.5).matrix(), grid_problems()[6].matrix({110, 110, 1})}) {
    Solver solver(matrix, "-ksp_srj_coarse always");
    EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
    EXPECT_LE(solver.passes(), 20);
    EXPECT_TRUE(contains(solver.view(), "for a symmetric operator"));
  }
}

}  // namespace
}  // namespace srj::test
