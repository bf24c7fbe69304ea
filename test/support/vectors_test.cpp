// Work vectors that are large enough for huge pages stand in for PETSc's own duplicates.
#include "support/aligned_array.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

constexpr PetscInt large = huge_page / sizeof(PetscScalar);

TEST(LargeVectors, KeepTheLayoutAndTheDmAndOutliveTheirModel) {
  Handle<DM, DMDestroy> grid;
  const PetscInt points = large * size_of(PETSC_COMM_WORLD) / 3 + 1;
  SRJ_CALL(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, points, 3, 1, nullptr, grid.receive()));
  SRJ_CALL(DMSetUp(grid));
  OwnedVec model, second;
  SRJ_CALL(DMCreateGlobalVector(grid, model.receive()));
  OwnedVec first = vector_like(model);
  SRJ_CALL(VecSet(first, 2));
  SRJ_CALL(VecDuplicate(first, second.receive()));
  SRJ_CALL(VecSet(second, 1));
  SRJ_CALL(VecAXPY(second, 1, first));
  EXPECT_EQ(type_of<Vec>(second), type_of<Vec>(model));
  model.reset();
  first.reset();

  DM dm = nullptr;
  PetscInt block_size = 0;
  ISLocalToGlobalMapping numbering = nullptr;
  SRJ_CALL(VecGetDM(second, &dm));
  SRJ_CALL(VecGetBlockSize(second, &block_size));
  SRJ_CALL(VecGetLocalToGlobalMapping(second, &numbering));
  EXPECT_EQ(dm, static_cast<DM>(grid));
  EXPECT_EQ(block_size, 3);
  EXPECT_NE(numbering, nullptr);
  EXPECT_EQ(norm(second, NORM_1), 9.0 * static_cast<double>(points));
}

TEST(LargeVectors, KeepTheirGhosts) {
  const PetscInt ghost = 0;
  OwnedVec model;
  SRJ_CALL(VecCreateGhost(PETSC_COMM_WORLD, large, PETSC_DECIDE, 1, &ghost, model.receive()));
  const OwnedVec copy = vector_like(model);
  Vec local_form = nullptr;
  PetscInt size = 0;
  SRJ_CALL(VecGhostGetLocalForm(copy, &local_form));
  ASSERT_NE(local_form, nullptr);
  SRJ_CALL(VecGetSize(local_form, &size));
  SRJ_CALL(VecGhostRestoreLocalForm(copy, &local_form));
  EXPECT_EQ(size, large + 1);
}

TEST(LargeVectors, ServeTheEstimateWhenSomeRanksOwnNothing) {
  const PetscInt size = large * size_of(PETSC_COMM_WORLD);
  const OwnedMat matrix = assemble(size, tridiagonal(size, -1, 4, -1), rank_in(PETSC_COMM_WORLD) == 0 ? size : 0);
  for (const char *options : {"-ksp_srj_bounds slepc -srj_eps_tol 0.1", "-pc_type sor", "-pc_type sor -srj_eps_ncv 5"})
    EXPECT_TRUE(converged(Solver(matrix, options).solve(noise_for(matrix)))) << options;
}

}  // namespace
}  // namespace srj::test
