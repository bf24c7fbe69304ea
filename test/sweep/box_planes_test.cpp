// Box stencils and systems on planes: the read, the Galerkin products, every stage, and where rows take over.
#include "support/grid_problems.hpp"
#include "support/hierarchies.hpp"
#include "support/plain_stages.hpp"

namespace srj::test {
namespace {

double drawn_stiffness(const Point &at) { return 1 + hashed(at); }
bool is_at_first_face(const Point &at, int) { return at[0] == 0; }

// Odd and even sizes, thin ranks, fixed faces and single unknowns, columns that are not cleared, and scaled rows.
template <class Check>
void for_each_box_stencil(Check check) {
  const int ranks = size_of(PETSC_COMM_WORLD), any = PETSC_DECIDE;
  int count = 0;
  for (const GridSpec &spec :
       {GridSpec{{112, 22, 1}, 1, true}, GridSpec{{33, 4 * ranks + 11, 1}, 1, true, {}, {1, ranks, any}},
        GridSpec{{66, 12, 9}, 1, true}, GridSpec{{17, 6, 4 * ranks + 5}, 1, true, {}, {1, 1, ranks}}})
    for (const int unknowns : {1, 2, 3}) {
      const int variant = ++count % 4;
      SCOPED_TRACE(text(spec.size[0], " x ", spec.size[1], " x ", spec.size[2], " x ", unknowns));
      const OwnedMat matrix = element_matrix(spec, unknowns, drawn_stiffness, [&](const Point &at, int p) {
        return at[0] == 0 || (variant == 1 && (at[0] == spec.size[0] - 1 || at[1] == 0)) ||
               (variant == 2 && hashed(at, {p}) < 0.02);
      });
      const OwnedVec scale = noise_for(matrix);
      SRJ_CALL(VecShift(scale, -3));
      if (variant == 3) SRJ_CALL(MatDiagonalScale(matrix, scale, nullptr));
      const PetscInt fixed = rows_of(matrix) / 3;
      if (variant == 0)
        SRJ_CALL(MatZeroRows(matrix, rank_in(PETSC_COMM_WORLD) == 0 ? 1 : 0, &fixed, 2, nullptr, nullptr));
      check(matrix);
    }
}

TEST(BoxStencils, PlanesHoldTheMatrixAndItsGalerkinProducts) {
  for_each_box_stencil([](Mat matrix) {
    const Hierarchy hierarchy = hierarchy_of(matrix, CoarseningChoice::linear);
    ASSERT_TRUE(hierarchy.has_rounded_entries());
    const Level &fine = hierarchy.levels()[0];
    const OwnedVec x = noise_for(matrix);
    for (const int row : fine.summary.dirichlet_rows) WriteArray(x).data()[row] = 0;
    const OwnedVec expected = product(matrix, x);
    if (const double *scale = hierarchy.prepared().row_scale())
      SRJ_CALL(VecPointwiseMult(expected, expected, vector_with(x, [=](PetscInt row) { return scale[row]; })));
    EXPECT_LT(distance(product(matrix_of(*fine.planes), x), expected), 1e-6);
    expect_galerkin_levels(matrix, hierarchy, 1e-5);
    for (const Level &level : hierarchy.levels())
      if (level.planes && !level.is_fine) {
        const RowSummary plain = summarize(*level.planes->rows(), nullptr);
        EXPECT_NEAR(level.summary.gershgorin, plain.gershgorin, 1e-4);
        EXPECT_NEAR(level.summary.smallest_diagonal / plain.smallest_diagonal, 1, 1e-4);
        EXPECT_EQ(level.summary.dirichlet_rows, plain.dirichlet_rows);
      }
  });
}

TEST(BoxStencils, OneReadTellsWhatTheRowsDo) {
  const auto is_nowhere = [](const Point &, int) { return false; };
  for (const GridSpec &spec : {GridSpec{{70, 31, 1}, 1, true}, GridSpec{{45, 13, 12}, 1, true}})
    for (const int unknowns : {1, 2, 3})
      for (const bool floats : {false, true}) {
        SCOPED_TRACE(text(spec.dimensions(), "D, ", unknowns, ' ', floats));
        const OwnedMat matrix =
            element_matrix(spec, unknowns, drawn_stiffness, floats ? +is_nowhere : is_at_first_face);
        const Hierarchy hierarchy = hierarchy_of(matrix, CoarseningChoice::linear);
        const RowSummary &found = hierarchy.levels()[0].summary, plain = summarize(AijRows(matrix), nullptr, unknowns);
        ASSERT_TRUE(hierarchy.has_rounded_entries());
        EXPECT_EQ(found.strongest.size(), 0U) << "the rows were read twice";
        EXPECT_LT(std::abs(found.skew), 1e-9 * plain.smallest_diagonal);
        EXPECT_NEAR(found.gershgorin, plain.gershgorin, 1e-12);
        EXPECT_NEAR(found.positive_share, plain.positive_share, 1e-12);
        EXPECT_EQ(found.negative_sum_share, plain.negative_sum_share);
        EXPECT_EQ(found.has_row_sums, !floats);
        EXPECT_EQ(found.smallest_diagonal, plain.smallest_diagonal);
        EXPECT_EQ(found.largest_diagonal, plain.largest_diagonal);
        EXPECT_EQ(found.dirichlet_rows, plain.dirichlet_rows);
        const double *inverse = plain.inverse_diagonal.data();
        EXPECT_TRUE(std::equal(inverse, inverse + plain.inverse_diagonal.size(), found.inverse_diagonal.data()));
        EXPECT_TRUE(hierarchy.prepared().equals_its_transpose());
      }
}

// No sample sees one entry.
TEST(BoxStencils, OneEntryThatDiffersFromItsReverseIsNoticed) {
  for (int draw = 0; draw < 12; draw++) {
    SCOPED_TRACE(draw);
    const OwnedMat matrix = element_matrix({{45, 13, 12}, 1, true}, 1 + draw % 3, drawn_stiffness, is_at_first_face);
    std::vector<std::pair<PetscInt, PetscInt>> couplings;
    // A rank's first rows have couplings to the ranks before.
    {
      const AijRows rows(matrix);
      for (PetscInt row = draw % 2 * (rows.count / 2); couplings.empty(); row++)
        rows.for_each_entry(row, [&](PetscInt column, double value) {
          if (column != row && value != 0) couplings.emplace_back(rows.first_row + row, rows.global(column));
        });
    }
    const auto [row, column] = couplings[couplings.size() * draw / 12];
    const bool is_finite = draw < 9;
    if (rank_in(PETSC_COMM_WORLD) + 1 == size_of(PETSC_COMM_WORLD))
      SRJ_CALL(MatSetValue(matrix, row, column, is_finite ? 1e-4 : NAN, ADD_VALUES));
    finish_assembly(matrix);
    const Hierarchy hierarchy = hierarchy_of(matrix, CoarseningChoice::linear);
    EXPECT_FALSE(hierarchy.has_rounded_entries());
    EXPECT_TRUE(is_finite ? !hierarchy.is_symmetric() : hierarchy.prepared().defect().kind == Obstacle::not_finite);
  }
}

TEST(BoxStencils, AColumnOfADirichletRowIsNoticed) {
  const OwnedMat matrix = element_matrix({{70, 31, 1}, 1, true}, 1, drawn_stiffness, is_at_first_face);
  const PetscInt fixed = 317;
  SRJ_CALL(MatZeroRows(matrix, rank_in(PETSC_COMM_WORLD) == 0 ? 1 : 0, &fixed, 2, nullptr, nullptr));
  const Hierarchy hierarchy = hierarchy_of(matrix, CoarseningChoice::linear);
  EXPECT_TRUE(hierarchy.has_rounded_entries());
  EXPECT_EQ(hierarchy.levels()[0].summary.strongest.size(), 0U) << "the rows were read twice";
  EXPECT_FALSE(hierarchy.prepared().equals_its_transpose());
}

// The sample does not look at the signs of the row sums.
TEST(BoxStencils, AreReadAgainAsRowsIfTheirSumsAreNegative) {
  const OwnedMat matrix = plain_grid_matrix(
      {{70, 41, 1}, 1, true}, [](const Point &, const Point &offset) { return offset == Point{} ? 7.8 : -1; });
  const Hierarchy hierarchy = hierarchy_of(matrix);
  EXPECT_EQ(hierarchy.coarsening(), CoarseningChoice::smoothed);
  EXPECT_FALSE(hierarchy.has_rounded_entries());
}

TEST(BoxStencils, EveryStageIsThatOfThePlainOperator) {
  for_each_box_stencil([](Mat matrix) { expect_plain_stages(matrix, CoarseningChoice::linear, {false}); });
}

TEST(BoxStencils, AreSolvedFromAGuessAndTransposed) {
  for_each_box_stencil([](Mat matrix) {
    for (const std::string method : {"srj", "srj -pc_srj_kernel generic", "gmres -ksp_pc_side right"})
      for (const bool transposed : {false, true}) {
        if (transposed && method != "srj") continue;
        Solver solver(matrix, "-pc_type srj -pc_srj_coarse always -pc_srj_coarsening linear -ksp_type " + method);
        const Outcome outcome = solver.solve(smooth_source(matrix), noise_for(matrix), transposed);
        EXPECT_TRUE(converged(outcome, 2e-8));
        EXPECT_TRUE(solver.system().multigrid().hierarchy().has_rounded_entries());
        EXPECT_LE(outcome.sweeps, 20);
      }
  });
}

TEST(BoxStencils, NeedNoDM) {
  const OwnedMat matrix = plain_grid_matrix(
      {{37, 41, 1}, 1, true}, [](const Point &, const Point &offset) { return offset == Point{} ? 8 : -1; });
  expect_galerkin_levels(matrix, hierarchy_of(matrix), 1e-5);
  expect_plain_stages(matrix, CoarseningChoice::automatic, {false});
}

TEST(BoxStencils, AnEntryOutOfReachIsNoticed) {
  for (const double value : {0.0, -1e-3}) {
    const OwnedMat matrix = element_matrix(2, 60, 2);
    const std::array<PetscInt, 2> pair{3000, 3020};
    SRJ_CALL(MatSetOption(matrix, MAT_NEW_NONZERO_LOCATION_ERR, PETSC_FALSE));
    SRJ_CALL(MatSetOption(matrix, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
    const std::array<PetscScalar, 4> spring{-value, value, value, -value};
    SRJ_CALL(MatSetValues(matrix, 2, pair.data(), 2, pair.data(), spring.data(), ADD_VALUES));
    finish_assembly(matrix);
    const Hierarchy hierarchy = hierarchy_of(matrix);
    EXPECT_EQ(hierarchy.has_rounded_entries(), value == 0);
  }
}

TEST(BoxStencils, SixteenBitsCostNoCyclesOnABeamAndKeepToTheirRange) {
  for (const double contrast : {1.0, 1e3, 1e10}) {
    SCOPED_TRACE(contrast);
    const OwnedMat matrix = element_matrix(
        {{100, 9, 9}, 1, true, {}, {size_of(PETSC_COMM_WORLD), 1, 1}}, 3,
        [=](const Point &at) { return std::pow(contrast, -at[0] / 100.0); }, is_at_first_face);
    const OwnedVec b = product(matrix, smooth_source(matrix));
    Solver solver(matrix, "-ksp_srj_coarse always"),
        in_double(matrix, "-ksp_srj_coarse always -ksp_srj_precision double");
    EXPECT_TRUE(converged(solver.solve(b)));
    EXPECT_TRUE(converged(in_double.solve(b)));
    EXPECT_EQ(solver.system().multigrid().cycle().fine().kernel(), contrast < 1e4 ? "16-bit planes" : "planes");
    EXPECT_FALSE(in_double.system().multigrid().hierarchy().has_rounded_entries());
    EXPECT_LE(solver.multigrid_cycles(), (contrast < 1e4 ? 1 : 2) * in_double.multigrid_cycles() + 2);
  }
}

TEST(BoxStencils, ABodyMayFloat) {
  for (const GridSpec &spec : {GridSpec{{65, 50, 1}, 1, true}, GridSpec{{31, 14, 13}, 1, true}})
    for (const int unknowns : {1, spec.dimensions()})
      for (const char *method : {"srj", "cg"}) {
        SCOPED_TRACE(text(spec.dimensions(), "D, ", unknowns, ' ', method));
        const OwnedMat matrix =
            element_matrix(spec, unknowns, drawn_stiffness, [](const Point &, int) { return false; });
        const Outcome outcome = Solver(matrix, text("-pc_type srj -pc_srj_coarse always -ksp_type ", method))
                                    .solve(product(matrix, noise_for(matrix)));
        EXPECT_TRUE(converged(outcome, 2e-8));
        EXPECT_LE(outcome.sweeps, 12);
      }
}

TEST(BoxStencils, GoBackToRowsWhereFloatLosesARotation) {
  const auto stiff_middle = [](const Point &at) {
    return drawn_stiffness(at) * std::pow(1e10, std::max(0.0, 1 - std::hypot(at[0] - 60, at[1] - 60) / 55));
  };
  const OwnedMat matrix = element_matrix({{121, 121, 1}, 1, true}, 2, stiff_middle, is_at_first_face);
  const OwnedVec b = product(matrix, noise_for(matrix));
  for (const char *method : {"cg", "gmres -ksp_pc_side right"}) {
    Solver solver(matrix, text("-pc_type srj -pc_srj_coarse always -ksp_type ", method));
    EXPECT_TRUE(hierarchy_of(matrix).has_rounded_entries());
    EXPECT_TRUE(converged(solver.solve(b), 2e-8));
    EXPECT_FALSE(solver.system().multigrid().hierarchy().has_rounded_entries());
    EXPECT_EQ(solver.system().multigrid().hierarchy().coarsening(), CoarseningChoice::linear);
  }
}

TEST(BoxStencils, LayersAndCracksAcrossAnyAxisGetLevelsThatFollowThem) {
  for (const int axis : {0, 1}) {
    const auto layers = [=](const Point &at) { return at[axis] % 14 < 5 ? 1e4 : 1; };
    const auto cracks = [=](const Point &at) { return at[axis] % 29 == 9 && at[1 - axis] > 3 ? 1e-6 : 1; };
    const GridSpec spec{{90, 90, 1}, 1, true};
    EXPECT_EQ(hierarchy_of(element_matrix(spec, 2, layers, is_at_first_face)).coarsening(), CoarseningChoice::smoothed);
    EXPECT_EQ(hierarchy_of(element_matrix(spec, 1, cracks, is_at_first_face)).coarsening(), CoarseningChoice::boxes);
  }
}

}  // namespace
}  // namespace srj::test
