// Complex builds: real matrices with complex vectors, and Hermitian, complex symmetric and general matrices.
#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

using Complex = std::complex<double>;

class ComplexScalars : public testing::Test {
  void SetUp() override {
    if (!has_complex_scalars) GTEST_SKIP() << "PETSc's scalars are real";
  }
};

constexpr int cells = 80;

OwnedMat with_mass(OwnedMat matrix, const std::function<Complex(PetscInt)> &share) {
  add_mass(matrix, share);
  return matrix;
}

// The lower half conducts.
OwnedMat eddy_currents(double share) {
  return with_mass(finite_volumes(cells, gentle).matrix(),
                   [=](PetscInt row) { return Complex(0, row < cells * cells / 2 ? share : 0); });
}

OwnedMat waves(double damping) {
  return with_mass(assemble(cells * cells, laplacian(cells)), [=](PetscInt) { return -0.01 * Complex(1, damping); });
}

// A magnetic field, in a gauge that may be random.
OwnedMat magnetic(double flux_in_a_cell, double gauge) {
  OwnedMat matrix = finite_volumes(cells, gentle).matrix();
  const auto phase = [=](PetscInt row) { return gauge * hashed({static_cast<int>(row), 0, 0}); };
  turn_couplings(matrix, [=](PetscInt row, PetscInt column) {
    const auto steps_up = static_cast<int>(column / cells - row / cells), x = static_cast<int>(row % cells);
    return flux_in_a_cell * x * steps_up + phase(row) - phase(column);
  });
  return matrix;
}

// Jacobi does not see such phases, but no one phase undoes them.
OwnedMat with_turned_rows(OwnedMat matrix, bool and_columns) {
  const OwnedVec phases = complex_vector_of(matrix, [](PetscInt row) {
    return std::polar(1.0, 6 * hashed({static_cast<int>(row), 1, 0}));
  });
  SRJ_CALL(MatDiagonalScale(matrix, phases, and_columns ? static_cast<Vec>(phases) : nullptr));
  return matrix;
}

const RealForm &form_in(const Solver &solver) { return solver.system().multigrid().prepared().source().form(); }

TEST_F(ComplexScalars, ARealMatrixTakesItsOwnCyclesOnEitherPartOrBoth) {
  for (const OwnedMat &matrix :
       {diffusion_matrix(3, 25, 10), with_averages(finite_volumes(cells, gentle), cells, cells).matrix()})
    for (const char *options : {"-pc_type srj -pc_srj_coarse always", "-ksp_srj_coarse none",
                                "-ksp_type fgmres -pc_type srj -pc_srj_coarse always"}) {
      SCOPED_TRACE(options);
      Solver solver(matrix, options);
      solver.solve(noise_for(matrix));
      const Outcome real = solver.solve(noise_for(matrix));
      EXPECT_TRUE(converged(real));
      EXPECT_FALSE(has_imaginary_part(real.x));
      const auto times = [&](Complex factor) {
        OwnedVec b = noise_for(matrix);
        SRJ_CALL(VecPointwiseMult(b, b, complex_vector_of(matrix, [=](PetscInt) { return factor; })));
        return b;
      };
      for (const OwnedVec &b : {complex_noise_for(matrix), times({0, 1}), times({1, 1e-6})}) {
        const Outcome outcome = solver.solve(b);
        EXPECT_TRUE(converged(outcome));
        EXPECT_LE(outcome.sweeps, 1.2 * static_cast<double>(real.sweeps) + 1);
      }
    }
}

TEST_F(ComplexScalars, EachKindGetsItsLevelsInBothDirections) {
  struct Case {
    OwnedMat matrix;
    RealForm::Kind kind;
    int most_cycles;
  };
  const std::array<Case, 11> cases{
      {{eddy_currents(0.01), RealForm::rotated, 32},
       {eddy_currents(100), RealForm::rotated, 32},
       {waves(0.5), RealForm::rotated, 95},
       {waves(-0.5), RealForm::rotated, 95},
       {with_mass(assemble(cells * cells, advection(cells, 0.5, true)), [](PetscInt) { return Complex(0, 0.01); }),
        RealForm::rotated, 35},
       {magnetic(0.0005, 0), RealForm::rotated, 20},
       {magnetic(0.01, 0), RealForm::interleaved, 25},
       {with_turned_rows(finite_volumes(cells, gentle).matrix(), false), RealForm::interleaved, 14},
       {with_turned_rows(finite_volumes(cells, gentle).matrix(), true), RealForm::interleaved, 14},
       {with_mass(magnetic(0, 6), [](PetscInt) { return Complex(0, 0.002); }), RealForm::interleaved, 20},
       {magnetic(0, 6), RealForm::interleaved, 14}}};
  for (const auto &[matrix, kind, most_cycles] : cases)
    for (const char *options : {"", "-ksp_type gmres -ksp_gmres_restart 100"})
      for (const bool is_transposed : {false, true}) {
        SCOPED_TRACE(text(&matrix - &cases[0].matrix, ' ', options, ' ', is_transposed));
        Solver solver(matrix, text("-pc_type srj -pc_srj_coarse always -ksp_max_it 200 ", options));
        const Outcome outcome = solver.solve(complex_noise_for(matrix), nullptr, is_transposed);
        EXPECT_TRUE(converged(outcome, 2e-8));
        EXPECT_LE(outcome.sweeps, most_cycles);
        EXPECT_EQ(form_in(solver).kind, kind);
      }
}

// BiCG takes the Hermitian transposes of the matrix and of the PC.
TEST_F(ComplexScalars, ThePcIsLinearAndHasItsTranspose) {
  for (const OwnedMat &matrix : {eddy_currents(1), magnetic(0.002, 6), with_turned_rows(eddy_currents(0), true)}) {
    Solver solver(matrix, "-ksp_type bicg -pc_type srj -pc_srj_coarse always -ksp_max_it 50");
    const OwnedVec u = complex_noise_for(matrix), v = complex_noise_for(matrix, 2);
    EXPECT_TRUE(converged(solver.solve(u), 2e-8));
    PetscScalar forward = 0, backward = 0;
    SRJ_CALL(VecTDot(applied(solver.pc(), u), v, &forward));
    SRJ_CALL(VecTDot(u, applied(solver.pc(), v, true), &backward));
    EXPECT_LT(std::abs(forward - backward), 1e-5 * std::abs(forward));
  }
}

TEST_F(ComplexScalars, NeedNoOptionsInAnyFormat) {
  for (const OwnedMat &plain : {eddy_currents(0.01), eddy_currents(100), magnetic(0.002, 0), magnetic(0, 6)})
    for (const MatType type : {MATAIJ, MATBAIJ})
      for (const char *options :
           {"-pc_type srj", "-ksp_type gmres -pc_type srj", "-pc_type srj -pc_srj_kernel generic"}) {
        OwnedMat matrix;
        SRJ_CALL(MatConvert(plain, type, MAT_INITIAL_MATRIX, matrix.receive()));
        EXPECT_TRUE(converged(Solver(matrix, text(options, " -ksp_max_it 400")).solve(complex_noise_for(plain)), 2e-8))
            << options;
      }
}

TEST_F(ComplexScalars, AHermitianMatrixMayStoreOneTriangle) {
  const OwnedMat plain = magnetic(0, 6);
  OwnedMat matrix;
  SRJ_CALL(MatSetOption(plain, MAT_HERMITIAN, PETSC_TRUE));
  SRJ_CALL(MatConvert(plain, MATSBAIJ, MAT_INITIAL_MATRIX, matrix.receive()));
  EXPECT_TRUE(
      converged(Solver(matrix, "-pc_type srj -pc_srj_coarse always -ksp_max_it 14").solve(complex_noise_for(plain))));
}

TEST_F(ComplexScalars, ASolverFollowsItsMatrixFromKindToKind) {
  const OwnedMat matrix = finite_volumes(cells, gentle).matrix();
  Solver solver(matrix, "-pc_type srj -pc_srj_coarse always -ksp_max_it 40");
  for (const OwnedMat &next : {finite_volumes(cells, gentle).matrix(), eddy_currents(0.01), eddy_currents(0.011),
                               magnetic(0.01, 0), magnetic(0.0101, 0), finite_volumes(cells, gentle).matrix()}) {
    SRJ_CALL(MatCopy(next, matrix, SAME_NONZERO_PATTERN));
    EXPECT_TRUE(converged(solver.solve(complex_noise_for(matrix))));
  }
}

TEST_F(ComplexScalars, UndampedWavesFailQuickly) {
  const auto with_absorbing_side = [](PetscInt row) { return Complex(-0.01, row < cells ? 0.05 : 0); };
  for (const OwnedMat &matrix : {waves(0), with_mass(assemble(cells * cells, laplacian(cells)), with_absorbing_side)}) {
    const Outcome outcome = Solver(matrix, "-pc_type srj").solve(complex_noise_for(matrix));
    EXPECT_TRUE(outcome.reason < 0 || converged(outcome));
    EXPECT_LT(outcome.sweeps, 400);
  }
}

}  // namespace
}  // namespace srj::test
