// We are not alone in the program, and its vectors and DMs need not be plain.
#include <cfenv>
#include <clocale>
#include <cmath>

#include <csignal>
#include "support/solver.hpp"

namespace srj::test {
namespace {

TEST(Nesting, NestedVectors) {
  const OwnedMat block = assemble(144, laplacian(12)), coupling = assemble(144, tridiagonal(144, 0, -0.05, 0));
  std::array<Mat, 4> blocks{block, coupling, coupling, block};
  OwnedMat matrix;
  SRJ_CALL(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, blocks.data(), matrix.receive()));
  const OwnedVec first = noise_for(block, 1), second = noise_for(block, 2);
  std::array<Vec, 2> parts{first, second};
  OwnedVec b;
  SRJ_CALL(VecCreateNest(PETSC_COMM_WORLD, 2, nullptr, parts.data(), b.receive()));
  for (const bool makes_nests : {false, true}) {
    if (makes_nests) SRJ_CALL(MatNestSetVecType(matrix, VECNEST));
    for (const char *options :
         {"-pc_type none", "-pc_type none -ksp_srj_bounds slepc", "-ksp_type cg -pc_type srj -srj_pc_type none"}) {
      Solver solver(matrix, options);
      const Outcome outcome = solver.solve(b);
      PetscReal reported = 0;
      SRJ_CALL(KSPGetResidualNorm(solver, &reported));
      EXPECT_TRUE(converged(outcome)) << options;
      EXPECT_NEAR(reported / (outcome.residual * norm(b)), 1, 1e-4) << options;
    }
  }
}

TEST(Nesting, SubdomainsWithAnyOffset) {
  const OwnedMat matrix = diffusion_matrix(2, 20, 10);
  const OwnedVec b = noise_for(matrix);
  const Outcome plain = Solver(matrix, "-ksp_srj_coarse none").solve(b);
  DM grid = nullptr;
  SRJ_CALL(MatGetDM(matrix, &grid));
  for (const PetscInt offset : {-2, 7}) {
    SRJ_CALL(DMDASetOffset(grid, offset, offset, 0, 50, 50, 1));
    Solver solver(matrix, "-ksp_srj_coarse none");
    const Outcome outcome = solver.solve(b);
    EXPECT_TRUE(converged(outcome));
    EXPECT_EQ(outcome.sweeps, plain.sweeps);
    EXPECT_TRUE(contains(solver.view(), "star on 20 x 20 x 1"));
  }
}

TEST(Nesting, EmptyBlocks) {
  const OwnedMat matrix = assemble(100, laplacian(10), rank_in(PETSC_COMM_WORLD) == 0 ? 100 : 0);
  for (const char *block :
       {"-sub_pc_type srj", "-sub_ksp_type srj", "-sub_ksp_type srj -sub_ksp_norm_type none -sub_ksp_max_it 4"}) {
    const GlobalOptions blocks(block);
    Solver solver(matrix, "-ksp_type fgmres -pc_type bjacobi -ksp_error_if_not_converged");
    EXPECT_TRUE(converged(solver.solve(noise_for(matrix)))) << block;
  }
}

TEST(Nesting, InsidePipelinedKrylovMethods) {
  const OwnedMat matrix = diffusion_matrix(2, 33, 100);
  const GlobalOptions inner("-ksp_ksp_type srj -ksp_ksp_rtol 1e-2");
  for (const char *outer :
       {"pipefgmres -pc_type ksp", "pipegcr -pc_type ksp", "pipecg -pc_type srj", "groppcg -pc_type srj"}) {
    // PETSc has the flexible ones for real scalars only.
    if (has_complex_scalars && contains(outer, "-pc_type ksp")) continue;
    EXPECT_TRUE(converged(Solver(matrix, std::string("-ksp_type ") + outer).solve(noise_for(matrix)), 1e-7)) << outer;
  }
}

#if defined(__GLIBC__)
TEST(Nesting, UnderFloatingPointTraps) {
  const OwnedMat matrix = diffusion_matrix(2, 65, 100);
  const OwnedVec b = noise_for(matrix);
  SRJ_CALL(PetscFPTrapPush(PETSC_FP_TRAP_ON));
  const int traps = fegetexcept();
  for (const char *options : {"", "-ksp_srj_levels 4", "-ksp_type cg -pc_type srj", "-ksp_srj_eigenvalues 0.001,1"}) {
    Solver solver(matrix, options);
    EXPECT_TRUE(converged(solver.solve(b))) << options;
    EXPECT_TRUE(contains(solver.view(), "eigenvalue bounds"));
    EXPECT_EQ(fegetexcept(), traps);
  }
  SRJ_CALL(PetscFPTrapPop());
}

TEST(Nesting, KeepsTheProgramsOwnTrapsAndHandler) {
  const OwnedMat matrix = diffusion_matrix(2, 65, 100);
  const OwnedVec b = noise_for(matrix), x = vector_like(b);
  const auto own_handler = +[](int) { std::abort(); };
  for (const PetscFPTrap petscs : {PETSC_FP_TRAP_ON, PETSC_FP_TRAP_OFF}) {
    const Solver solver(matrix);
    SRJ_CALL(PetscFPTrapPush(petscs));
    const auto usual_handler = std::signal(SIGFPE, own_handler);
    feenableexcept(FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW);
    const int traps = fegetexcept();
    SRJ_CALL(KSPSolve(solver, b, x));
    EXPECT_EQ(fegetexcept(), traps);
    EXPECT_EQ(std::signal(SIGFPE, usual_handler), own_handler);
    fedisableexcept(FE_ALL_EXCEPT);
    SRJ_CALL(PetscFPTrapPop());
    EXPECT_LT(distance(product(matrix, x), b), 1e-5);
  }
}
#endif

TEST(Nesting, InALocaleWithADecimalComma) {
  struct Comma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    char do_thousands_sep() const override { return '.'; }
    std::string do_grouping() const override { return "\3"; }
  };
  const OwnedMat matrix = assemble(64, laplacian(8));
  Solver solver(matrix);
  const std::locale usual = std::locale::global({std::locale::classic(), new Comma});
  EXPECT_NE(std::setlocale(LC_NUMERIC, "de_DE.UTF-8"), nullptr) << "CTest builds this locale, and sets LOCPATH";
  const std::array<PetscReal, 2> weights{3, 1};
  SRJ_CALL(KSPSRJSetWeights(solver, 2, weights.data()));
  EXPECT_TRUE(contains(solver.view(), "weights 3,1;"));
  EXPECT_TRUE(contains(Solver(matrix, "-ksp_srj_eigenvalues 0.5,1500").view(), "eigenvalues 0.5,1500;"));
  std::locale::global(usual);
  std::setlocale(LC_NUMERIC, "C");
}

TEST(Nesting, CallsThePcsHooks) {
  static int open = 0, opened = 0;
  const OwnedMat matrix = assemble(144, laplacian(12));
  for (const bool is_inner : {false, true}) {
    Solver solver(matrix, is_inner ? "-ksp_type cg -pc_type srj -srj_pc_type shell" : "-pc_type shell");
    PC shell = solver.pc();
    if (is_inner) SRJ_CALL(PCSRJGetInnerPC(solver.pc(), &shell));
    SRJ_CALL(PCShellSetPreSolve(shell, [](PC, KSP, Vec, Vec) { return open++, opened++, success; }));
    SRJ_CALL(PCShellSetPostSolve(shell, [](PC, KSP, Vec, Vec) { return open--, success; }));
    SRJ_CALL(PCShellSetApply(shell, [](PC, Vec x, Vec y) {
      EXPECT_EQ(open, 1);
      return VecCopy(x, y);
    }));
    opened = 0;
    EXPECT_TRUE(converged(solver.solve(noise_for(matrix))));
    EXPECT_GT(opened, 0);
    EXPECT_EQ(open, 0);
  }
  if (size_of(PETSC_COMM_WORLD) == 1) {
    const std::string options = "-ksp_type gmres -pc_type srj -pc_srj_kernel generic";
    const Outcome eisenstat = Solver(matrix, options + " -srj_pc_type eisenstat").solve(noise_for(matrix));
    EXPECT_TRUE(converged(eisenstat, 2e-8));
    EXPECT_LT(eisenstat.sweeps, Solver(matrix, options).solve(noise_for(matrix)).sweeps);
  }
#if PETSC_VERSION_LT(3, 19, 0)
  Solver solver(matrix, "-ksp_type cg -pc_type srj");
  SRJ_CALL(PCSetPreSolve(solver.pc(), [](PC, KSP) { return opened = -1, success; }));
  solver.solve(noise_for(matrix));
  EXPECT_EQ(opened, -1);
#endif
}

TEST(Nesting, HonoursJacobisOptions) {
  const OwnedMat matrix = assemble(144, scaled(laplacian(12), [](PetscInt, PetscInt) { return -1; }));
  Solver solver(matrix, "-pc_jacobi_abs -pc_jacobi_type rowmax");
  PCJacobiType type = PC_JACOBI_DIAGONAL;
  SRJ_CALL(PCJacobiGetType(solver.pc(), &type));
  EXPECT_EQ(type, PC_JACOBI_ROWMAX);
  Solver absolute(matrix, "-pc_jacobi_abs");
  EXPECT_TRUE(converged(absolute.solve(noise_for(matrix))));
  EXPECT_LT(absolute.bounds().max, 0);
}

TEST(Nesting, GivesBackThePcThatItReplaced) {
  const OwnedMat matrix = assemble(144, laplacian(12));
  const PCType usual = size_of(PETSC_COMM_WORLD) == 1 ? PCILU : PCBJACOBI;
  Solver solver(matrix, "-ksp_type gmres");
  for (const PCType chosen : {usual, PCSOR}) {
    SRJ_CALL(PCSetType(solver.pc(), chosen));
    SRJ_CALL(KSPSetType(solver, KSPSRJ));
    EXPECT_TRUE(converged(solver.solve(noise_for(matrix))));
    SRJ_CALL(KSPSetType(solver, KSPFGMRES));
    EXPECT_EQ(type_of(solver.pc()), chosen);
    EXPECT_TRUE(converged(solver.solve(noise_for(matrix))));
  }
}

}  // namespace
}  // namespace srj::test
