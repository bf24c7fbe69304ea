// Each kind of operator converges in few passes, which stay level as the grid is refined.
#include "support/grid_problems.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

// The multigrid cycles of a solve that must end on the hierarchy, with this in its view.
int cycles_for(Mat matrix, const std::string &shown = "", const std::string &options = "-ksp_srj_coarse always") {
  Solver solver(matrix, "-ksp_max_it 10000 " + options);
  EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
  EXPECT_TRUE(contains(solver.view(), shown));
  return solver.multigrid_cycles();
}

void expect_level(int coarse, int fine, int most) {
  EXPECT_LE(fine, most);
  EXPECT_LE(fine, coarse + 1 + coarse / 2);
}

TEST(CoarseProblems, StarsIn2D) {
  for (const GridProblem &problem : grid_problems()) {
    SCOPED_TRACE(problem.name);
    expect_level(cycles_for(problem.matrix({50, 45, 1}), "boxes"),
                 cycles_for(problem.matrix({151, 136, 1}), "for a symmetric"), 17);
  }
}

TEST(CoarseProblems, StarsIn3DWithNoDM) {
  for (const GridProblem &problem : grid_problems()) {
    SCOPED_TRACE(problem.name);
    expect_level(cycles_for(problem.matrix({14, 13, 12})), cycles_for(problem.matrix({27, 26, 25}, false), "boxes"),
                 17);
  }
}

TEST(CoarseProblems, ATunnelAndALine) {
  for (const Point size : {Point{600, 6, 5}, {20000, 1, 1}})
    EXPECT_LE(cycles_for(conduction_matrix(
                             {size}, [](const Place &, int) { return 1; }, 1),
                         "", "-ksp_rtol 1e-8"),
              12);
}

TEST(CoarseProblems, BoxStencils) {
  for (const auto &[coarsening, shown] : {std::pair{"auto", "every other point"}, {"boxes", "of boxes"}}) {
    const std::string options = text("-ksp_srj_coarse always -ksp_srj_coarsening ", coarsening);
    expect_level(cycles_for(element_matrix(2, 30, 1), shown, options),
                 cycles_for(element_matrix(2, 100, 1), "", options), 10);
    expect_level(cycles_for(element_matrix(3, 12, 1), "", options),
                 cycles_for(element_matrix(3, 24, 1), shown, options), 8);
  }
}

TEST(CoarseProblems, Triangles) {
  expect_level(cycles_for(triangle_matrix(40)), cycles_for(triangle_matrix(120), "of aggregates"), 13);
}

TEST(CoarseProblems, FlatCellsWithNoGridToSee) {
  const auto matrix_of = [](PetscInt side) {
    // Every other line runs backwards.
    const auto number = [=](PetscInt point) {
      return point / side % 2 == 0 ? point : point + side - 1 - 2 * (point % side);
    };
    Entries entries;
    for (const auto &[row, column, value] : laplacian(side)) {
      const double link = row == column ? 1001.0 / 2 : std::abs(row - column) == 1 ? 1000 : 1;
      entries.push_back({number(row), number(column), value * link});
    }
    return assemble(side * side, entries);
  };
  expect_level(cycles_for(matrix_of(80)), cycles_for(matrix_of(240), "of aggregates"), 12);
}

TEST(CoarseProblems, StrongLinksThatTheRanksCut) {
  for (const bool all_ranks_split_layers : {true, false})
    for (const int layers : {4, 8}) {
      SCOPED_TRACE(layers);
      const OwnedMat basin = split_basin_matrix(70, layers, all_ranks_split_layers);
      EXPECT_LE(cycles_for(basin, "solved directly"), 12);
    }
}

TEST(CoarseProblems, ElasticityOnAGrid) {
  expect_level(cycles_for(element_matrix(2, 20, 2), "every other point"), cycles_for(element_matrix(2, 65, 2)), 10);
  EXPECT_LE(cycles_for(element_matrix(3, 10, 3), "every other point"), 10);
}

TEST(CoarseProblems, ElasticityWithItsRigidBodyModesInAnyStorage) {
  const OwnedMat plate = element_matrix(2, 50, 2);
  const int small = cycles_for(without_dm(element_matrix(2, 20, 2)), "smoothed aggregates");
  for (const MatType type : {MATAIJ, MATBAIJ, MATSBAIJ})
    expect_level(small,
                 cycles_for(without_dm(plate, type), "",
                            "-ksp_srj_coarse always -pc_type " +
                                std::string(type == std::string(MATBAIJ) ? "pbjacobi" : "jacobi")),
                 18);
  EXPECT_LE(cycles_for(without_dm(element_matrix(3, 10, 3))), 15);
}

TEST(CoarseProblems, FlowAtAnyPecletNumber) {
  for (const double peclet : {10.0, 300.0, 1e4}) {
    SCOPED_TRACE(peclet);
    EXPECT_LE(cycles_for(flow_matrix(120, peclet), "nonsymmetric"), peclet < 1e3 ? 12 : 40);
  }
}

// On this one a pass's result is orthogonal to the residual, where plain GCR stands still.
TEST(CoarseProblems, FastRecirculationOnAFineGrid) {
  EXPECT_LE(cycles_for(without_dm(flow_matrix(400, 1.2e4)), "nonsymmetric"), 120);
}

TEST(CoarseProblems, GhostRows) {
  for (const std::vector<double> &row : {std::vector{0.5, 0.5}, {1, 2, -1.0 / 3}, {1, -0.7}, {3.5, -4, 1}}) {
    SCOPED_TRACE(row.back());
    expect_level(cycles_for(ghost_row_matrix(32, row), "as constraints: 64"),
                 cycles_for(ghost_row_matrix(96, row), "", ""), 12);
  }
}

TEST(CoarseProblems, RowsThatHoldValuesByIdentityOrPenalty) {
  const GridSpec spec{{70, 70, 1}};
  const StencilRule identity =
      cartesian_rule(spec, {Side::identity_rows, Side::identity_rows, Side::neumann_face, Side::identity_rows});
  EXPECT_LE(cycles_for(grid_matrix(spec, identity), "for a symmetric"), 7);
  const StencilRule open = cartesian_rule(spec, {});
  const auto penalty = [&](const Point &at, const Point &offset) {
    return at[0] == 9 && offset == Point{} ? 1e30 : open(at, offset);
  };
  EXPECT_LE(cycles_for(grid_matrix(spec, penalty), "for a symmetric"), 7);
}

}  // namespace
}  // namespace srj::test
