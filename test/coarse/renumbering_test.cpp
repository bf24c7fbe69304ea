// A large matrix in a random order is solved as well as in its natural one, through every way into the grids.
#include "coarse/preparation/renumbering.hpp"

#include <numeric>

#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

// Within each rank's share of the points, as a partitioner would leave them.
Discretization shuffled(const Discretization &system) {
  const std::vector<PetscInt> first_rows = layout_of(assemble(system.size, {}, PETSC_DECIDE, system.block_size));
  std::vector<PetscInt> number(system.size / system.block_size);
  std::iota(number.begin(), number.end(), 0);
  std::mt19937 random(1);
  for (std::size_t rank = 1; rank < first_rows.size(); rank++)
    std::shuffle(number.begin() + first_rows[rank - 1] / system.block_size,
                 number.begin() + first_rows[rank] / system.block_size, random);
  return renumbered(system, number);
}

int side_for(double entries_in_a_cell) {
  return static_cast<int>(std::sqrt(1.1e5 * size_of(PETSC_COMM_WORLD) / entries_in_a_cell));
}

TEST(Renumberings, KeepPenaltiesScalesTransposesAndEditsRight) {
  Discretization system = rotated_diffusion(side_for(9), 0, 1, [](double x, double y) { return 1 + 50 * x * y; });
  EXPECT_FALSE(lacks_locality(AijRows(system.matrix())));
  system.entries.push_back({77, 77, 1e20});
  system.entries = scaled(system.entries, [](PetscInt row, PetscInt) { return 1 + row % 3; });
  const OwnedMat matrix = shuffled(system).matrix();
  EXPECT_TRUE(lacks_locality(AijRows(matrix)));
  const OwnedVec b = smooth_source(matrix);
  Solver solver(matrix, "-ksp_srj_coarse always");
  for (const bool transposed : {false, true, false}) {
    EXPECT_TRUE(converged(solver.solve(b, nullptr, transposed)));
    EXPECT_LE(solver.multigrid_cycles(), 16);
    SRJ_CALL(MatScale(matrix, 1.05));
  }
  EXPECT_TRUE(solver.system().multigrid().has_old_coarse_levels());
}

TEST(Renumberings, KeepBlocksAndModesRight) {
  const OwnedMat matrix = shuffled(plane_strain(side_for(36), side_for(36), 1.5)).matrix();
  EXPECT_TRUE(lacks_locality(AijRows(matrix)));
  const Outcome outcome =
      Solver(matrix, "-ksp_type cg -pc_type srj -pc_srj_coarse always").solve(smooth_source(matrix));
  EXPECT_TRUE(converged(outcome, 2e-8));
  EXPECT_LE(outcome.sweeps, 20);
}

}  // namespace
}  // namespace srj::test
