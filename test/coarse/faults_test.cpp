// Ordinary programs on which a coarse correction can go wrong.
#include <cmath>
#include <deque>

#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

const std::string as_ksp = "-ksp_srj_coarse always -ksp_max_it 10000 ";
const std::string as_pc = "-pc_type srj -pc_srj_coarse always -ksp_max_it 300 ";
const std::string under_cg = as_pc + "-ksp_type cg ",
                  under_gmres = as_pc + "-ksp_type gmres -ksp_norm_type preconditioned ";

PetscInt iterations_for(const Discretization &system, const std::string &options) {
  const OwnedMat matrix = system.matrix();
  const Outcome outcome = Solver(matrix, options).solve(product(matrix, known_solution(matrix)));
  EXPECT_TRUE(converged(outcome, 1e-6)) << options;
  return outcome.sweeps;
}

TEST(Faults, AnInclinedRollerByAPenaltyIsNoNullSpace) {
  const auto with_roller = [](double penalty) {
    Discretization system = plane_strain(40, 40, 1.5);
    for (PetscInt point = 0; point < 40; point++) system.add_square({{2 * point, 0.6}, {2 * point + 1, 0.8}}, penalty);
    return system.matrix();
  };
  const OwnedMat mild = with_roller(1e7), stiff = with_roller(1e12);
  const OwnedVec b = vector_of(mild, [](PetscInt row) { return row % 2 == 0; });
  const Outcome reference = Solver(mild, "-ksp_type preonly -ksp_norm_type none -pc_type redundant").solve(b);
  const Outcome outcome = Solver(stiff, under_gmres + "-ksp_rtol 1e-6").solve(b);
  EXPECT_GT(outcome.reason, 0);
  EXPECT_LT(distance(outcome.x, reference.x), 1e-2);
}

TEST(Faults, AFloatingBodyConverges) {
  const Discretization body = plane_strain(45, 45, 1.5, true);
  EXPECT_LT(iterations_for(body, as_ksp), 300);
  for (const std::string &options : {under_cg, under_gmres}) EXPECT_LT(iterations_for(body, options), 25);
}

TEST(Faults, ASlenderBeamGetsDouble) {
  const OwnedMat beam = plane_strain(600, 4, 1.5).matrix();
  const OwnedVec b = vector_of(beam, [](PetscInt row) { return row % 2; });
  Solver cg(beam, under_cg + "-ksp_norm_type preconditioned");
  const Outcome outcome = cg.solve(b);
  EXPECT_GT(outcome.reason, 0);
  EXPECT_LT(distance(outcome.x, Solver(beam, "-ksp_type preonly -ksp_norm_type none -pc_type redundant").solve(b).x),
            1e-4);
  EXPECT_FALSE(cg.system().multigrid().is_in_float());
}

TEST(Faults, FloatDoesNotMisleadAnOuterKrylovMethod) {
  const OwnedMat matrix = finite_volumes(60, gentle).matrix();
  const std::string options =
      "-ksp_type gmres -ksp_norm_type preconditioned -ksp_rtol 1e-13 -pc_type ksp -ksp_ksp_type richardson "
      "-ksp_ksp_max_it 1 -ksp_pc_type srj -ksp_pc_srj_coarse always";
  const GlobalOptions inner(options);
  const OwnedVec exact = known_solution(matrix);
  const Outcome outcome = Solver(matrix, options).solve(product(matrix, exact));
  EXPECT_TRUE(converged(outcome, 1e-10));
  EXPECT_LT(distance(outcome.x, exact), 1e-10);
}

TEST(Faults, ASmallVortexIsSeenWhereverItIs) {
  const Discretization still = finite_volumes(120, gentle);
  for (const int y : {17, 60, 90}) {
    const OwnedMat matrix = with_vortex(still, 71, y, 6, 100).matrix();
    Solver solver(matrix, as_ksp);
    EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
    EXPECT_FALSE(solver.system().multigrid().hierarchy().is_symmetric());
    EXPECT_TRUE(solver.system().multigrid().hierarchy().levels().back().is_solved_directly);
    EXPECT_LE(solver.multigrid_cycles(), 16);
  }
}

TEST(Faults, AsymmetryBetweenRanksIsSeen) {
  Discretization system = finite_volumes(60, gentle);
  system.entries.insert(system.entries.end(), {{5, 5, 3}, {5, system.size - 5, -3}});
  const OwnedMat matrix = system.matrix();
  Solver solver(matrix, as_ksp);
  EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
  EXPECT_FALSE(solver.system().multigrid().hierarchy().is_symmetric());
}

TEST(Faults, ATransposedSolveUsesTheForwardGrids) {
  Discretization system = finite_volumes(90, discs(100));
  system.entries = scaled(system.entries, [](PetscInt row, PetscInt) { return row % 90 / 10 % 2 == 0 ? 10 : 1; });
  const OwnedMat matrix = system.matrix();
  const OwnedVec b = smooth_source(matrix);
  Solver solver(matrix, as_ksp + "-ksp_rtol 1e-7");
  const Outcome forward = solver.solve(b);
  const int coarsenings = event_count("SRJCoarsen");
  const Outcome backward = solver.solve(b, nullptr, true);
  EXPECT_TRUE(converged(backward, 1e-7));
  EXPECT_LT(backward.sweeps, 2 * forward.sweeps);
  EXPECT_TRUE(converged(solver.solve(b), 1e-7));
  EXPECT_EQ(event_count("SRJCoarsen"), coarsenings);
}

TEST(Faults, AHubCostsFewIterationsInAnyPosition) {
  const Discretization plain = finite_volumes(70, gentle);
  for (const bool is_first : {true, false})
    for (const char *coarsening : {"auto", "smoothed"})
      EXPECT_LE(iterations_for(with_hub(plain, 1e-5, is_first), under_cg + "-pc_srj_coarsening " + coarsening), 16);
}

TEST(Faults, KeptGridsDoNotDriftAwayStepByStep) {
  const OwnedMat matrix = finite_volumes(60, discs(1)).matrix();
  const OwnedVec b = smooth_source(matrix);
  Solver kept(matrix, under_cg);
  PetscInt iterations = 0;
  for (int step = 0; step < 20; step++) {
    SRJ_CALL(MatCopy(finite_volumes(60, discs(std::pow(0.8, step))).matrix(), matrix, SAME_NONZERO_PATTERN));
    iterations = kept.solve(b).sweeps;
  }
  EXPECT_LE(iterations, Solver(matrix, under_cg).solve(b).sweeps + 3);
}

TEST(Faults, ANewNearNullSpaceIsNoticed) {
  const OwnedMat with_modes = plane_strain(150, 8, 1.5).matrix(), matrix = plane_strain(150, 8, 1.5).matrix();
  const OwnedVec b = product(matrix, known_solution(matrix));
  SRJ_CALL(MatSetNearNullSpace(matrix, nullptr));
  Solver solver(matrix, as_ksp + "-ksp_srj_coarsening smoothed");
  const Outcome before = solver.solve(b);
  MatNullSpace modes = nullptr;
  SRJ_CALL(MatGetNearNullSpace(with_modes, &modes));
  SRJ_CALL(MatSetNearNullSpace(matrix, modes));
  const Outcome after = solver.solve(b);
  EXPECT_TRUE(converged(after));
  EXPECT_LT(after.sweeps, before.sweeps);
}

// In bytes, of this rank.
double resident_memory() {
  PetscLogDouble bytes = 0;
  SRJ_CALL(PetscMemoryGetCurrentUsage(&bytes));
  return bytes;
}

TEST(Faults, MemoryGrowsWithTheNonzerosAtFullSize) {
  constexpr int block_size = 24;
  Discretization blocks{100 * block_size, {}, block_size};
  for (const auto &[row, column, value] : laplacian(10))
    for (int k = 0; k < block_size * block_size; k++)
      blocks.entries.push_back({row * block_size + k / block_size, column * block_size + k % block_size,
                                value * (k % (block_size + 1) == 0 ? 1 : 0.02)});
  for (const Discretization &system :
       {blocks, finite_volumes(100, gentle), with_hub(finite_volumes(100, gentle), 1e-5, false)}) {
    const OwnedMat matrix = system.matrix();
    const OwnedVec b = smooth_source(matrix);
    MatInfo info{};
    SRJ_CALL(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
    std::deque<Solver> solvers;
    const double before = resident_memory();
    for (int count = 0; count < 8; count++) EXPECT_TRUE(converged(solvers.emplace_back(matrix, as_ksp).solve(b)));
    EXPECT_LT((resident_memory() - before) / 8, 6 * 12 * info.nz_used);
  }
}

}  // namespace
}  // namespace srj::test
