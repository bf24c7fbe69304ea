// Each kind of operator converges in few passes, which stay level as the grid is refined.
#include "support/grid_problems.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

using Check = std::function<bool(const Hierarchy &)>;

Check made_of(CoarseningChoice choice) {
  return [=](const Hierarchy &built) { return built.coarsening() == choice; };
}
bool has_levels(const Hierarchy &built) { return built.levels().size() > 1; }
bool has_boxes(const Hierarchy &built) {
  return built.coarsening() == CoarseningChoice::boxes || built.coarsening() == CoarseningChoice::planes;
}
bool is_symmetric(const Hierarchy &built) { return built.is_symmetric(); }
bool ends_directly(const Hierarchy &built) { return built.levels().back().is_solved_directly; }

// The multigrid cycles of a solve that must end on a hierarchy that passes the check.
int cycles_for(Mat matrix, const Check &check = has_levels, const std::string &options = "-ksp_srj_coarse always") {
  Solver solver(matrix, "-ksp_max_it 10000 " + options);
  EXPECT_TRUE(converged(solver.solve(smooth_source(matrix))));
  EXPECT_TRUE(solver.method().coarse_use().is_active() && check(solver.system().multigrid().hierarchy()));
  return solver.multigrid_cycles();
}

void expect_level(int coarse, int fine, int most) {
  EXPECT_LE(fine, most);
  EXPECT_LE(fine, coarse + 1 + coarse / 2);
}

TEST(CoarseProblems, StarsIn2D) {
  for (const GridProblem &problem : grid_problems()) {
    SCOPED_TRACE(problem.name);
    expect_level(cycles_for(problem.matrix({50, 45, 1}), has_boxes),
                 cycles_for(problem.matrix({151, 136, 1}), is_symmetric), 17);
  }
}

TEST(CoarseProblems, StarsIn3DWithNoDM) {
  for (const GridProblem &problem : grid_problems()) {
    SCOPED_TRACE(problem.name);
    expect_level(cycles_for(problem.matrix({14, 13, 12})), cycles_for(problem.matrix({27, 26, 25}, false), has_boxes),
                 17);
  }
}

TEST(CoarseProblems, ATunnelAndALine) {
  for (const Point size : {Point{600, 6, 5}, {20000, 1, 1}})
    EXPECT_LE(cycles_for(conduction_matrix(
                             {size}, [](const Place &, int) { return 1; }, 1),
                         has_levels, "-ksp_rtol 1e-8"),
              12);
}

TEST(CoarseProblems, BoxStencils) {
  for (const auto &[coarsening, check] :
       {std::pair{"auto", made_of(CoarseningChoice::linear)}, {"boxes", made_of(CoarseningChoice::boxes)}}) {
    const std::string options = text("-ksp_srj_coarse always -ksp_srj_coarsening ", coarsening);
    expect_level(cycles_for(element_matrix(2, 30, 1), check, options),
                 cycles_for(element_matrix(2, 100, 1), has_levels, options), 10);
    expect_level(cycles_for(element_matrix(3, 12, 1), has_levels, options),
                 cycles_for(element_matrix(3, 24, 1), check, options), 8);
  }
}

TEST(CoarseProblems, Triangles) {
  expect_level(cycles_for(triangle_matrix(40)), cycles_for(triangle_matrix(120), made_of(CoarseningChoice::aggregates)),
               13);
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
  expect_level(cycles_for(matrix_of(80)), cycles_for(matrix_of(240), made_of(CoarseningChoice::aggregates)), 12);
}

TEST(CoarseProblems, StrongLinksThatTheRanksCut) {
  for (const bool all_ranks_split_layers : {true, false})
    for (const int layers : {4, 8}) {
      SCOPED_TRACE(layers);
      const OwnedMat basin = split_basin_matrix(70, layers, all_ranks_split_layers);
      EXPECT_LE(cycles_for(basin, ends_directly), 12);
    }
}

TEST(CoarseProblems, ElasticityOnAGrid) {
  expect_level(cycles_for(element_matrix(2, 20, 2), made_of(CoarseningChoice::linear)),
               cycles_for(element_matrix(2, 65, 2)), 10);
  EXPECT_LE(cycles_for(element_matrix(3, 10, 3), made_of(CoarseningChoice::linear)), 10);
}

TEST(CoarseProblems, ElasticityWithItsRigidBodyModesInAnyStorage) {
  const OwnedMat plate = element_matrix(2, 50, 2);
  const int small = cycles_for(without_dm(element_matrix(2, 20, 2)), made_of(CoarseningChoice::smoothed));
  for (const MatType type : {MATAIJ, MATBAIJ, MATSBAIJ})
    expect_level(small,
                 cycles_for(without_dm(plate, type), has_levels,
                            "-ksp_srj_coarse always -pc_type " +
                                std::string(type == std::string(MATBAIJ) ? "pbjacobi" : "jacobi")),
                 18);
  EXPECT_LE(cycles_for(without_dm(element_matrix(3, 10, 3))), 15);
}

TEST(CoarseProblems, FlowAtAnyPecletNumber) {
  for (const double peclet : {10.0, 300.0, 1e4}) {
    SCOPED_TRACE(peclet);
    EXPECT_LE(cycles_for(flow_matrix(120, peclet), std::not_fn(is_symmetric)), peclet < 1e3 ? 12 : 40);
  }
}

// On this one a pass's result is orthogonal to the residual, where plain GCR stands still.
TEST(CoarseProblems, FastRecirculationOnAFineGrid) {
  EXPECT_LE(cycles_for(without_dm(flow_matrix(400, 1.2e4)), std::not_fn(is_symmetric)), 120);
}

TEST(CoarseProblems, GhostRows) {
  for (const std::vector<double> &row : {std::vector{0.5, 0.5}, {1, 2, -1.0 / 3}, {1, -0.7}, {3.5, -4, 1}}) {
    SCOPED_TRACE(row.back());
    expect_level(cycles_for(ghost_row_matrix(32, row),
                            [](const Hierarchy &built) { return built.prepared().constraints() == 64; }),
                 cycles_for(ghost_row_matrix(96, row), has_levels, ""), 12);
  }
}

TEST(CoarseProblems, RowsThatHoldValuesByIdentityOrPenalty) {
  const GridSpec spec{{70, 70, 1}};
  const StencilRule identity =
      cartesian_rule(spec, {Side::identity_rows, Side::identity_rows, Side::neumann_face, Side::identity_rows});
  EXPECT_LE(cycles_for(grid_matrix(spec, identity), is_symmetric), 7);
  const StencilRule open = cartesian_rule(spec, {});
  const auto penalty = [&](const Point &at, const Point &offset) {
    return at[0] == 9 && offset == Point{} ? 1e30 : open(at, offset);
  };
  EXPECT_LE(cycles_for(grid_matrix(spec, penalty), is_symmetric), 7);
}

}  // namespace
}  // namespace srj::test
