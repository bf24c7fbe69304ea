// Matrices, vectors and settings that PETSc allows, and that few programs have.
#include "support/compat.hpp"
#include "support/discretizations.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

const std::vector<std::string> recipes{"", "-pc_type srj", "-ksp_type gmres -pc_type srj"};

TEST(UnusualInput, AMatrixThatIsNotAssembledOrNotSquareEndsInErrors) {
  const OwnedMat edited = assemble(100, laplacian(10));
  if (rank_in(PETSC_COMM_WORLD) == 0) SRJ_CALL(MatSetValue(edited, 0, 0, 5, INSERT_VALUES));
  OwnedMat wide;
  SRJ_CALL(
      MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 100, 300, 1, nullptr, 1, nullptr, wide.receive()));
  finish_assembly(wide);
  const OwnedVec b = noise_for(edited), x = noise_for(wide);
  for (const std::string &options : recipes) {
    EXPECT_TRUE(contains(error_of([&] { Solver(edited, options).solve(b); }), "unassembled"));
    EXPECT_TRUE(contains(error_of([&] { SRJ_CALL(KSPSolve(Solver(wide, options), b, x)); }), "square"));
  }
}

// A submatrix in another order has ghost columns that do not ascend, and its rows are then reversed in place.
TEST(UnusualInput, UnsortedRows) {
  const OwnedMat sorted = finite_volumes(60, gentle).matrix();
  PetscInt first = 0, end = 0;
  SRJ_CALL(MatGetOwnershipRange(sorted, &first, &end));
  Handle<IS, ISDestroy> backwards;
  SRJ_CALL(ISCreateStride(PETSC_COMM_WORLD, end - first, end - 1, -1, backwards.receive()));
  OwnedMat matrix;
  SRJ_CALL(MatCreateSubMatrix(sorted, backwards, backwards, MAT_INITIAL_MATRIX, matrix.receive()));
  const OwnedVec b = noise_for(matrix);
  for (const bool reverses_rows : {false, true}) {
    if (reverses_rows) {
      const AijScalars rows(matrix, comm_of<Mat>(matrix));
      for (PetscInt row = 0; row < rows.count; row++) {
        const PetscInt begin = rows.own.begin(row), length = rows.own.end(row) - begin;
        auto *columns = const_cast<PetscInt *>(rows.own.columns) + begin;
        auto *values = const_cast<PetscScalar *>(rows.own_scalars) + begin;
        // The diagonal stays where PETSc has marked it.
        const std::ptrdiff_t centre = std::find(columns, columns + length, row) - columns;
        if (centre == 0 || centre == length - 1) continue;
        std::swap(columns[0], columns[length - 1]);
        std::swap(values[0], values[length - 1]);
      }
    }
    for (const std::string options : {"-pc_type srj -pc_srj_coarse none", "-pc_type srj", "-ksp_type cg -pc_type srj"})
      EXPECT_TRUE(converged(Solver(matrix, options + " -ksp_max_it 12").solve(b))) << options;
  }
}

TEST(UnusualInput, EachMatrixHasItsOwnCommunicator) {
  const Discretization system = finite_volumes(60, gentle);
  for (const std::string &options : recipes) {
    const OwnedMat model = system.matrix();
    Solver solver(model, options);
    for (int step = 0; step < 3; step++) {
      MPI_Comm comm = MPI_COMM_NULL;
      SRJ_CALL_MPI(MPI_Comm_dup(PETSC_COMM_WORLD, &comm));
      OwnedMat matrix;
      SRJ_CALL(MatCreateAIJ(comm, PETSC_DECIDE, PETSC_DECIDE, system.size, system.size, 5, nullptr, 5, nullptr,
                            matrix.receive()));
      for (const auto &[row, column, value] : rank_in(comm) == 0 ? system.entries : Entries())
        SRJ_CALL(MatSetValue(matrix, row, column, value * (1 + 0.01 * step), ADD_VALUES));
      finish_assembly(matrix);
      SRJ_CALL(KSPSetOperators(solver, matrix, matrix));
      EXPECT_TRUE(converged(solver.solve(noise_for(model)), 2e-8)) << options;
      matrix.reset();
      SRJ_CALL_MPI(MPI_Comm_free(&comm));
    }
  }
}

// VecDuplicate copies what is composed with a vector.
TEST(UnusualInput, AShellSeesOnlyDuplicatesOfTheProgramsVectors) {
  static Mat inner = nullptr;
  static int strangers = 0;
  const PetscInt size = 300000 * size_of(PETSC_COMM_WORLD);
  const OwnedMat matrix = assemble(size, tridiagonal(size, -1, 2.5, -1));
  inner = matrix;
  const OwnedVec b = noise_for(matrix);
  SRJ_CALL(PetscObjectCompose(as_object<Vec>(b), "mark", as_object(inner)));
  OwnedMat shell;
  SRJ_CALL(MatCreateShell(PETSC_COMM_WORLD, local_size(b), local_size(b), size, size, nullptr, shell.receive()));
  const auto multiply = [](Mat, Vec x, Vec y) {
    for (Vec vector : {x, y}) {
      PetscObject mark = nullptr;
      static_cast<void>(PetscObjectQuery(as_object(vector), "mark", &mark));
      strangers += mark ? 0 : 1;
    }
    return MatMult(inner, x, y);
  };
  SRJ_CALL(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<ShellOperation>(+multiply)));
  for (const char *options : {"-pc_type srj -pc_srj_coarse auto", "-ksp_srj_bounds slepc -srj_eps_tol 0.3"})
    EXPECT_TRUE(converged(Solver(shell, std::string("-ksp_rtol 1e-2 ") + options, matrix).solve(b), 1e-2));
  EXPECT_EQ(strangers, 0);
}

TEST(UnusualInput, TheProgramsTestEndsASolveWithNoNorm) {
  const OwnedMat matrix = finite_volumes(40, gentle).matrix();
  const auto test = [](KSP ksp, PetscInt, PetscReal, KSPConvergedReason *reason, void *) {
    OwnedVec residual;
    const PetscErrorCode code = KSPBuildResidual(ksp, nullptr, nullptr, residual.receive());
    *reason = norm(residual, NORM_INFINITY) < 1e-6 ? KSP_CONVERGED_ATOL : KSP_CONVERGED_ITERATING;
    return code;
  };
  for (const char *options : {"", "-pc_type srj", "-ksp_pc_side right"}) {
    Solver solver(matrix, std::string("-ksp_norm_type none -ksp_max_it 5000 ") + options);
    SRJ_CALL(KSPSetConvergenceTest(solver, test, nullptr, nullptr));
    const Outcome outcome = solver.solve(noise_for(matrix));
    EXPECT_EQ(outcome.reason, KSP_CONVERGED_ATOL) << options;
    EXPECT_TRUE(converged(outcome, 1e-5));
  }
}

TEST(UnusualInput, EverySideGivesTheSameAnswer) {
  const OwnedMat matrix = finite_volumes(40, gentle).matrix();
  const OwnedVec b = noise_for(matrix), guess = noise_for(matrix, 2);
  const Outcome left = Solver(matrix).solve(b, guess);
  EXPECT_TRUE(converged(left));
  for (const char *side : {"right", "symmetric"})
    EXPECT_EQ(distance(Solver(matrix, std::string("-ksp_pc_side ") + side).solve(b, guess).x, left.x), 0);
}

}  // namespace
}  // namespace srj::test
