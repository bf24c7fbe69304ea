// What one matrix leaves behind must not spoil the next.
#include <cmath>

#include "support/discretizations.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

// Solves with the first matrix, and then expects a new solver's result for the second, which it puts in its place.
void expect_as_new(const Discretization &first, const Discretization &second, const std::string &options) {
  SCOPED_TRACE(options);
  const std::string all = "-pc_type srj -pc_srj_coarse always -ksp_norm_type preconditioned -ksp_max_it 100 " + options;
  const OwnedMat matrix = first.matrix();
  Solver kept(matrix, all);
  kept.solve(noise_for(matrix));
  SRJ_CALL(MatCopy(second.matrix(), matrix, SAME_NONZERO_PATTERN));
  const OwnedVec exact =
                     vector_of(matrix, [&](PetscInt row) { return row < second.size / 2 - second.size / 50 ? 1 : 2; }),
                 b = product(matrix, exact);
  const Outcome outcome = kept.solve(b);
  EXPECT_TRUE(converged(outcome, 1e-5));
  EXPECT_LT(distance(outcome.x, exact), 1e-3);
  EXPECT_EQ(outcome.sweeps, Solver(matrix, all).solve(b).sweeps);
}

TEST(Sequences, OneLinkThatClosesIsNoticed) {
  for (const char *options : {"", "-pc_srj_coarsening boxes", "-pc_srj_coarsening aggregates",
                              "-pc_srj_coarsening smoothed", "-ksp_type gmres"})
    expect_as_new(chambers(100, 0.3), chambers(100, 1e-7), options);
}

TEST(Sequences, ALinkThatClosesIsNoticedWhileAllElseChangesToo) {
  Discretization second = chambers(100, 1e-7);
  second.entries = scaled(second.entries, [](PetscInt, PetscInt) { return 3; });
  expect_as_new(chambers(100, 0.3), second, "-pc_srj_coarsening smoothed");
}

TEST(Sequences, ALinkThatClosesStepByStepIsNoticed) {
  const OwnedMat matrix = chambers(100, 0.3).matrix();
  Solver solver(matrix, "-ksp_srj_coarse always -ksp_srj_coarsening boxes");
  solver.solve(noise_for(matrix));
  const int coarsenings = event_count("SRJCoarsen");
  for (int step = 1; step <= 6; step++) {
    SRJ_CALL(MatCopy(chambers(100, 0.3 * std::pow(0.7, step)).matrix(), matrix, SAME_NONZERO_PATTERN));
    // A residual that is already small enough leaves no count of cycles to judge the levels by.
    SRJ_CALL(KSPSetTolerances(solver, 0.5, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
    solver.solve(noise_for(matrix));
  }
  EXPECT_GE(event_count("SRJCoarsen") - coarsenings, 2);
  EXPECT_LE(event_count("SRJCoarsen") - coarsenings, 3);
}

// The piece is so small that the lowest mode's energy hardly changes.
TEST(Sequences, AWallThatClosesIsNoticed) {
  const auto with_drain = [](double opening) {
    Discretization system = with_piece(finite_volumes(90, gentle), finite_volumes(8, gentle, 1, true));
    system.entries.push_back({system.size - 20, system.size - 20, opening});
    return system;
  };
  expect_as_new(with_drain(0.3), with_drain(1e-7), "-pc_srj_coarsening smoothed");
}

// No entry and no row sum moves by more than 1%.
TEST(Sequences, AShiftUnderScaledUnknownsIsNoticed) {
  const auto shifted = [](double shift) {
    Discretization system = normalised_graph(70);
    for (PetscInt row = 0; row < system.size; row++) system.entries.push_back({row, row, shift});
    system.entries =
        scaled(system.entries, [](PetscInt row, PetscInt column) { return (1 + row % 2 * 9) * (1 + column % 2 * 9); });
    return system;
  };
  expect_as_new(shifted(1e-3), shifted(0), "");
}

TEST(Sequences, ABadMatrixIsForgotten) {
  const Discretization still = finite_volumes(80, discs(100)), flow = with_vortex(still, 40, 40, 60, 1);
  for (const char *krylov : {"srj", "cg", "gmres"})
    for (const double shift : {-0.3, std::nan("")}) {
      const Discretization &good = krylov == std::string("cg") ? still : flow;
      Discretization bad = good;
      for (PetscInt row = 0; row < bad.size; row++) bad.entries.push_back({row, row, shift});
      expect_as_new(bad, good, std::string("-ksp_type ") + krylov);
    }
}

}  // namespace
}  // namespace srj::test
