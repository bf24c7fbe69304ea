// Galerkin products of rows, also when taken again for a changed matrix, are those of PETSc's MatPtAP.
#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/hierarchies.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

TEST(GalerkinProducts, AcrossPeriodicSides) {
  const GridSpec spec{{14, 11, 9}, 1, false, {true, false, false}};
  const OwnedMat matrix = grid_matrix(spec, conduction_rule(
                                                spec, [](const Place &at, int axis) { return 1 + at[axis]; }, 0));
  SRJ_CALL(MatShift(matrix, 1e-3));
  expect_galerkin_levels(matrix, hierarchy_of(matrix, CoarseningChoice::linear), 1e-12);
}

TEST(GalerkinProducts, AreFormedAgainWithTheSameAggregatesAndPatterns) {
  for (const bool is_solid : {false, true}) {
    const auto stiffened = [=](double factor) {
      if (!is_solid) return finite_volumes(70, [=](double x, double y) { return gentle(x, y) * std::pow(factor, x); });
      Discretization solid = plane_strain(40, 40, 1 + factor / 10);
      // An entry that cancels exactly in one matrix and not in the next would count as a change of pattern.
      std::map<std::pair<PetscInt, PetscInt>, double> sums;
      for (const auto &[row, column, value] : std::exchange(solid.entries, {})) sums[{row, column}] += value;
      for (const auto &[at, sum] : sums)
        solid.entries.push_back({at.first, at.second, std::abs(sum) < 1e-12 ? 0 : factor * sum});
      return solid;
    };
    const OwnedMat matrix = stiffened(1).matrix();
    const OwnedVec b = noise_for(matrix);
    const std::string options = "-pc_type srj -pc_srj_coarse always -pc_srj_coarsening smoothed";
    Solver kept(matrix, options);
    EXPECT_TRUE(converged(kept.solve(b)));
    const auto coarse_columns = [&] { return kept.system().multigrid().hierarchy().levels()[1].rows->own.columns; };
    const PetscInt *first_columns = coarse_columns();
    for (const double factor : {2, 3}) {
      SRJ_CALL(MatCopy(stiffened(factor).matrix(), matrix, SAME_NONZERO_PATTERN));
      const Outcome outcome = kept.solve(b);
      EXPECT_TRUE(converged(outcome));
      EXPECT_TRUE(kept.system().multigrid().has_old_coarse_levels());
      EXPECT_EQ(coarse_columns(), first_columns);
      EXPECT_LE(outcome.sweeps, Solver(matrix, options).solve(b).sweeps + 2);
      if (factor == 2) expect_galerkin_levels(matrix, kept.system().multigrid().hierarchy(), 1e-12);
    }
  }
}

}  // namespace
}  // namespace srj::test
