// Galerkin products that are taken axis by axis, or again for a changed matrix, are those of PETSc's MatPtAP.
#include "coarse/interpolation/grid_product.hpp"
#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/hierarchies.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

void expect_galerkin_levels(Mat matrix, const Hierarchy &hierarchy) {
  const std::deque<Level> &levels = hierarchy.levels();
  EXPECT_GT(levels.size(), 1);
  for (std::size_t index = 1; index < levels.size(); index++) {
    const OwnedMat above = index == 1 ? mat_of(AijRows(matrix)) : mat_of(*levels[index - 1].rows),
                   found = mat_of(*levels[index].rows);
    const SharedMat p = interpolation_matrix(*levels[index - 1].transfer, vector_for(above), vector_for(found));
    OwnedMat expected;
    SRJ_CALL(MatPtAP(above, p.get(), MAT_INITIAL_MATRIX, PETSC_DEFAULT, expected.receive()));
    EXPECT_LT(distance(product(found, noise_for(found)), product(expected, noise_for(found))), 1e-12)
        << "level " << index;
  }
}

TEST(GalerkinProducts, OnAGridOfAnySize) {
  for (const auto &[dimensions, side] : {std::pair{2, 33}, {2, 38}, {3, 9}, {3, 12}})
    for (const int components : {1, dimensions}) {
      SCOPED_TRACE(text(dimensions, "D, side ", side, ", components ", components));
      const OwnedMat matrix = element_matrix(dimensions, side, components);
      const Hierarchy hierarchy = hierarchy_of(matrix, CoarseningChoice::linear);
      expect_galerkin_levels(matrix, hierarchy);
    }
}

TEST(GalerkinProducts, OnGridsInSeveralPiecesAndAcrossPeriodicSides) {
  for (const bool is_periodic : {false, true}) {
    const GridSpec spec{{14, 11, 9}, 1, false, {is_periodic, false, false}};
    const StencilRule rule = conduction_rule(
        spec, [](const Place &at, int axis) { return 1 + at[axis]; }, 0);
    const OwnedMat matrix = is_periodic ? grid_matrix(spec, rule) : plain_grid_matrix(spec, rule);
    SRJ_CALL(MatShift(matrix, 1e-3));
    expect_galerkin_levels(matrix, hierarchy_of(matrix, CoarseningChoice::linear));
    const AijRows rows(matrix);
    const Grid grid = *grid_of(matrix, nullptr, rows);
    EXPECT_EQ(!grid_product({rows, Ghosts(rows), nullptr, summarize(rows, nullptr), 0}, grid, every_other_point(grid)),
              is_periodic);
  }
}

TEST(GalerkinProducts, AreFormedAgainWithTheSameAggregates) {
  for (const bool is_solid : {false, true}) {
    const auto stiffened = [=](double factor) {
      if (!is_solid) return finite_volumes(70, [=](double x, double y) { return gentle(x, y) * std::pow(factor, x); });
      Discretization solid = plane_strain(40, 40, 1 + factor / 10);
      solid.entries = scaled(solid.entries, [=](PetscInt, PetscInt) { return factor; });
      return solid;
    };
    const OwnedMat matrix = stiffened(1).matrix();
    const OwnedVec b = noise_for(matrix);
    const std::string options = "-pc_type srj -pc_srj_coarse always -pc_srj_coarsening smoothed";
    Solver kept(matrix, options);
    EXPECT_TRUE(converged(kept.solve(b)));
    for (const double factor : {2, 3}) {
      SRJ_CALL(MatCopy(stiffened(factor).matrix(), matrix, SAME_NONZERO_PATTERN));
      const Outcome outcome = kept.solve(b);
      EXPECT_TRUE(converged(outcome));
      EXPECT_TRUE(kept.system().multigrid().has_old_coarse_levels());
      EXPECT_LE(outcome.sweeps, Solver(matrix, options).solve(b).sweeps + 2);
      if (factor == 2) expect_galerkin_levels(matrix, kept.system().multigrid().hierarchy());
    }
  }
}

}  // namespace
}  // namespace srj::test
