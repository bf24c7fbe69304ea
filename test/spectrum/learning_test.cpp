// What estimated bounds cost, and what is kept of them.
#include "scheme/chebyshev.hpp"
#include "support/reference.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

OwnedVec ones_for(Mat matrix) {
  return vector_of(matrix, [](PetscInt) { return 1; });
}

class PublicMatrices : public testing::Test {
 protected:
  void SetUp() override {
    // The files hold real scalars and 32-bit indices.
    if (reference_directory().empty() || sizeof(PetscScalar) + sizeof(PetscInt) != 12) GTEST_SKIP();
  }

  static OwnedMat load(const std::string &name) {
    Handle<PetscViewer, PetscViewerDestroy> file;
    OwnedMat matrix;
    SRJ_CALL(PetscViewerBinaryOpen(PETSC_COMM_WORLD, (reference_directory() + "/matrices/" + name + ".petsc").c_str(),
                                   FILE_MODE_READ, file.receive()));
    SRJ_CALL(MatCreate(PETSC_COMM_WORLD, matrix.receive()));
    SRJ_CALL(MatLoad(matrix, file));
    return matrix;
  }
};

TEST_F(PublicMatrices, ConvergeNearTheIdealCountWithEveryProductCounted) {
  for (const auto &[name, ideal] : {std::pair{"gr_30_30", 136}, {"bar", 1411}, {"bcsstk03", 1177}, {"494_bus", 2686}}) {
    const OwnedMat matrix = load(name);
    for (const OwnedVec &b : {ones_for(matrix), noise_for(matrix), product(matrix, ones_for(matrix))}) {
      CountingMatrix counting(matrix);
      EXPECT_TRUE(converged(Solver(counting).solve(b))) << name;
      EXPECT_LE(counting.products, 1.4 * ideal) << name;
      const Outcome tuned = Solver(matrix).solve(b);
      EXPECT_TRUE(converged(tuned)) << name;
      EXPECT_LE(static_cast<double>(tuned.sweeps), 1.3 * 1.05 * ideal) << name;
    }
  }
}

TEST_F(PublicMatrices, ComplexSpectrumConvergesAndIndefiniteOneFails) {
  const OwnedMat flow = load("recirc_flow"), saddle = load("tumorAntiAngiogenesis_2");
  EXPECT_TRUE(converged(Solver(flow).solve(ones_for(flow))));
  EXPECT_TRUE(converged(Solver(flow, "-ksp_type gmres -pc_type srj").solve(ones_for(flow))));
  const Outcome outcome = Solver(saddle).solve(ones_for(saddle));
  EXPECT_TRUE(failed(outcome, KSP_DIVERGED_INDEFINITE_MAT));
  EXPECT_LT(outcome.sweeps, 5000);
}

TEST_F(PublicMatrices, ElasticityIsSafeUnderCGForEverySweepCount) {
  const OwnedMat matrix = load("bar");
  for (const int sweeps : {0, 1, 2, 3, 4, 7, 16, 33, 128})
    EXPECT_TRUE(converged(
        Solver(matrix, "-ksp_type cg -pc_type srj -pc_srj_sweeps " + std::to_string(sweeps)).solve(ones_for(matrix)),
        2e-8))
        << sweeps;
}

TEST(Learning, CostsLittleAtFirstAndNothingLater) {
  const OwnedMat matrix = diffusion_matrix(2, 257, 100);
  const OwnedVec b = noise_for(matrix);
  SRJ_CALL(VecShift(b, 1));
  constexpr double ideal = 2771;
  Solver solver(matrix, "-ksp_srj_precision double -ksp_srj_coarse none");
  const Outcome first = solver.solve(b);
  EXPECT_TRUE(converged(first));
  EXPECT_LE(static_cast<double>(first.sweeps), 1.35 * ideal);
  const int estimates = event_count("EPSSolve");
  const Outcome second = solver.solve(b);
  EXPECT_TRUE(converged(second));
  EXPECT_LE(static_cast<double>(second.sweeps), 1.15 * ideal);
  EXPECT_GT(estimates, 0);
  EXPECT_EQ(event_count("EPSSolve"), estimates);
}

TEST(Learning, CarriesOverToASimilarOperatorOnly) {
  const OwnedMat matrix = diffusion_matrix(2, 33, 10);
  const OwnedVec b = ones_for(matrix);
  Solver solver(matrix, "-ksp_srj_coarse none");
  const Outcome first = solver.solve(b);
  const int estimates = event_count("EPSSolve");
  SRJ_CALL(MatShift(matrix, 1e-4));
  EXPECT_TRUE(converged(solver.solve(b)));
  EXPECT_EQ(event_count("EPSSolve"), estimates);
  EXPECT_TRUE(solver.system().tracker().is_carried_over());

  SRJ_CALL(MatShift(matrix, 2));
  const Outcome shifted = solver.solve(b);
  EXPECT_TRUE(converged(shifted));
  EXPECT_LT(shifted.sweeps, first.sweeps / 2);
}

TEST(Learning, WorksForLevels) {
  const OwnedMat matrix = diffusion_matrix(2, 33, 100);
  Solver solver(matrix, "-ksp_srj_levels 8");
  EXPECT_TRUE(converged(solver.solve(ones_for(matrix))));
  EXPECT_TRUE(contains(solver.view(), "scheme: P = 8 levels"));
}

TEST(Learning, FindsAModeThatTheFirstRightHandSideHid) {
  const OwnedMat line = assemble(100, tridiagonal(100, -1, 2, -1));
  const CountingMatrix shell(line);
  const OwnedVec smooth = vector_of(line, [](PetscInt i) { return std::sin(M_PI * static_cast<double>(i + 1) / 101); });
  const OwnedVec rough = vector_of(line, [](PetscInt i) { return i % 2 == 0 ? 1 : -1; });
  for (Mat matrix : std::array<Mat, 2>{line, shell})
    for (const auto &[first, second] : {std::pair<Vec, Vec>{smooth, rough}, {rough, smooth}}) {
      Solver solver(matrix);
      EXPECT_TRUE(converged(solver.solve(first)));
      EXPECT_TRUE(converged(solver.solve(second)));
    }
}

TEST(Learning, MendsATopThatWasGivenTooLow) {
  const OwnedMat matrix = assemble(256, laplacian(16));
  Solver solver(matrix, "-ksp_srj_eigenvalues 0.017,1.2");
  EXPECT_TRUE(converged(solver.solve(noise_for(matrix))));
  EXPECT_EQ(solver.system().spectrum().origin, Origin::estimate);
}

}  // namespace
}  // namespace srj::test
