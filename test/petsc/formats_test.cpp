// The multigrid for matrices that are not stored as plain AIJ.
#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

OwnedMat stored_as(const std::string &type, Mat matrix) {
  OwnedMat result;
  if (type == MATNEST)
    SRJ_CALL(MatCreateNest(PETSC_COMM_WORLD, 1, nullptr, 1, nullptr, &matrix, result.receive()));
  else if (type == MATIS || type == MATHYPRE)
    SRJ_CALL(MatConvert(matrix, type.c_str(), MAT_INITIAL_MATRIX, result.receive()));
  else
    SRJ_CALL(MatConvert(matrix, ((size_of(PETSC_COMM_WORLD) > 1 ? "mpi" : "seq") + type).c_str(), MAT_INITIAL_MATRIX,
                        result.receive()));
  return result;
}

TEST(Formats, GetTheCyclesOfAijAndFollowItsEdits) {
  std::vector<const char *> types{"aijperm", "aijsell", "aijcrl", "sell", "nest", "is"};
  if (PetscDefined(HAVE_HYPRE)) types.push_back("hypre");
  for (const char *type : types)
    for (const char *options : {"-pc_type srj", "-ksp_type cg -pc_type srj"}) {
      SCOPED_TRACE(type);
      const OwnedMat plain = finite_volumes(90, gentle).matrix(), matrix = stored_as(type, plain);
      const OwnedVec b = smooth_source(plain);
      Solver solver(matrix, options);
      for (int solve = 0; solve < 2; solve++) {
        const Outcome outcome = solver.solve(b);
        EXPECT_TRUE(converged(outcome, 2e-8));
        EXPECT_LE(outcome.sweeps, 8);
        EXPECT_TRUE(solver.system().cache().if_any());
        if (solve == 0) SRJ_CALL(MatScale(type == std::string(MATNEST) ? plain : matrix, 1e3));
        if (solve == 0) finish_assembly(matrix);
      }
    }
}

TEST(Formats, OneWithNoEntriesStaysOnOneGrid) {
  const OwnedMat plain = finite_volumes(30, gentle).matrix();
  CountingMatrix shell(plain);
  const OwnedMat nest = stored_as(MATNEST, shell);
  Solver solver(nest);
  EXPECT_TRUE(converged(solver.solve(smooth_source(plain))));
  EXPECT_FALSE(solver.system().cache().if_any());
}

}  // namespace
}  // namespace srj::test
