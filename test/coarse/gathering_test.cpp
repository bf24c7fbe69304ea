// Coarse grids move to fewer ranks, and the passes stay those of one rank.
#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/hierarchies.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

TEST(ManyRanks, GridsAreGatheredInSeveralGroups) {
  const OwnedMat matrix = grid_problems()[0].matrix({190, 190, 1});
  for (const std::string coarsening : {"planes", "boxes"}) {
    Solver solver(matrix, "-ksp_srj_coarse always -ksp_srj_coarsening " + coarsening);
    EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
    EXPECT_LE(solver.multigrid_cycles(), 7);
    const std::deque<Level> &levels = solver.system().multigrid().hierarchy().levels();
    EXPECT_TRUE(levels.back().is_solved_directly);
    EXPECT_EQ(levels.back().ranks, 1);
    if (size_of(PETSC_COMM_WORLD) == 8 && coarsening == "boxes") {
      EXPECT_TRUE(std::any_of(levels.begin(), levels.end(), [](const Level &level) { return level.ranks == 2; }));
    }
  }
}

// The slices rely on it.
TEST(ManyRanks, EveryGridHasItsGhostColumnsInOrder) {
  const OwnedMat matrix = element_matrix(2, 60 * static_cast<int>(std::ceil(std::sqrt(size_of(PETSC_COMM_WORLD)))), 2);
  const Hierarchy hierarchy = hierarchy_of(matrix, CoarseningChoice::smoothed);
  EXPECT_EQ(hierarchy.levels().at(1).ranks, size_of(PETSC_COMM_WORLD));
  for (const Level &level : hierarchy.levels()) {
    const std::shared_ptr<const Rows> rows = hierarchy.rows_of(level);
    int unsorted = 0;
    for (PetscInt row = 0; row < rows->count && rows->ghost_count > 0; row++)
      unsorted +=
          !std::is_sorted(rows->ghost.columns + rows->ghost.begin(row), rows->ghost.columns + rows->ghost.end(row));
    EXPECT_EQ(unsorted, 0);
  }
}

TEST(ManyRanks, BoxesThatRanksCutKeepTheirResistance) {
  const OwnedMat matrix = grid_problems()[1].matrix({45, 45, 45});
  Solver solver(matrix, "-ksp_srj_coarse always");
  EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
  EXPECT_LE(solver.multigrid_cycles(), 7);
}

TEST(ManyRanks, SoAreThoseOfMeshesSystemsAndScaledRows) {
  for (const OwnedMat &matrix :
       {triangle_matrix(150), plane_strain(80, 80, 1.5).matrix(), grid_problems()[6].matrix({110, 110, 1})}) {
    Solver solver(matrix, "-ksp_srj_coarse always");
    EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
    EXPECT_LE(solver.multigrid_cycles(), 20);
    EXPECT_TRUE(solver.system().multigrid().hierarchy().is_symmetric());
  }
}

}  // namespace
}  // namespace srj::test
