// Networks, loose pieces, constraints and small hard regions.
#include "support/discretizations.hpp"
#include "support/hierarchies.hpp"
#include "support/solver.hpp"

namespace srj::test {
namespace {

const std::vector<std::string> all_roles{
    "-pc_type srj -pc_srj_coarse always", "-ksp_type cg -pc_type srj -pc_srj_coarse always",
    "-ksp_type gmres -ksp_norm_type preconditioned -pc_type srj -pc_srj_coarse always"};

void expect_solved_within(Mat matrix, const std::string &options, PetscInt iterations) {
  const Outcome outcome = Solver(matrix, options + " -ksp_max_it " + std::to_string(iterations))
                              .solve(product(matrix, known_solution(matrix)));
  EXPECT_TRUE(converged(outcome, 1e-6)) << options;
}

// Their last levels have a few long rows. The sanitized build sees any write beyond the slices.
TEST(Irregular, TreeNetworks) {
  for (int seed = 0; seed < 40; seed++) expect_solved_within(network(1000, seed, 2).matrix(), all_roles[1], 60);
}

TEST(Irregular, ConstraintsWithRanksThatHaveNoRows) {
  const OwnedMat matrix = with_averages(finite_volumes(60, gentle), 60, 60).matrix(Shares::with_empty_ranks);
  EXPECT_EQ(hierarchy_of(matrix).prepared().constraints(), 60);
  expect_solved_within(matrix, all_roles[0], 12);
}

TEST(Irregular, RowsThatConstrainEachOtherAndStarsOfDeadEnds) {
  for (const PetscInt size : {2, 4}) {
    Discretization piece{size, {}, 1, {}, true};
    for (PetscInt leaf = 1; leaf < size; leaf++) piece.add_link(0, leaf, 0.1 * static_cast<double>(leaf));
    const OwnedMat matrix =
        with_scaled_rows(with_piece(with_dead_ends(finite_volumes(50, gentle), 1), piece), 2).matrix();
    for (const std::size_t role : {0, 2}) expect_solved_within(matrix, all_roles[role], 20);
  }
}

TEST(Irregular, LoosePiecesThatBecomeOneCoarsePoint) {
  Discretization solid = plane_strain(50, 50, 1.5), scalar = finite_volumes(70, gentle);
  for (int count = 0; count < 5; count++) {
    solid = with_piece(solid, plane_strain(5, 5, 1 + count, true));
    scalar = with_piece(scalar, finite_volumes(3 + 2 * count, gentle, 1, true));
  }
  for (const Discretization &system : {solid, scalar}) {
    const OwnedMat matrix = system.matrix();
    EXPECT_TRUE(hierarchy_of(matrix, CoarseningChoice::smoothed).levels().back().is_solved_directly);
    for (const std::string &role : all_roles) expect_solved_within(matrix, role + " -pc_srj_coarsening smoothed", 20);
  }
}

TEST(Irregular, ANullVectorForEachPieceDoesNotWidenTheCoarsePoints) {
  Discretization system = finite_volumes(70, discs(100), 1, true);
  std::vector<PetscInt> ends{0, system.size};
  for (const int side : {30, 9})
    ends.push_back((system = with_piece(system, finite_volumes(side, gentle, 1, true))).size);
  const OwnedMat matrix = system.matrix();
  std::vector<OwnedVec> indicators;
  for (std::size_t k = 1; k < ends.size(); k++)
    SRJ_CALL(VecNormalize(
        indicators.emplace_back(vector_of(matrix, [&](PetscInt row) { return row >= ends[k - 1] && row < ends[k]; })),
        nullptr));
  Handle<MatNullSpace, MatNullSpaceDestroy> space;
  SRJ_CALL(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, 3,
                              std::vector<Vec>(indicators.begin(), indicators.end()).data(), space.receive()));
  SRJ_CALL(MatSetNullSpace(matrix, space));
  expect_solved_within(matrix, all_roles[1] + " -pc_srj_coarsening smoothed", 20);
}

TEST(Irregular, ASmallHardRegionGetsCoarseLevels) {
  // A sample of the rows misses the speck.
  const auto speck = [](double x, double y) { return std::hypot(x - 0.405, y - 0.305) < 0.011 ? 1e8 : 1; };
  for (const Discretization &system : {winding_conductor(150, 3, 1e8), finite_volumes(100, speck)})
    for (const char *krylov : {"srj", "gmres"}) {
      const OwnedMat matrix = system.matrix();
      const OwnedVec exact = known_solution(matrix);
      const Outcome outcome =
          Solver(matrix, std::string("-pc_type srj -ksp_norm_type preconditioned -ksp_rtol 1e-6 -ksp_type ") + krylov)
              .solve(product(matrix, exact));
      EXPECT_TRUE(converged(outcome, 1e-3));
      EXPECT_LT(distance(outcome.x, exact), 5e-3) << krylov;
    }
}

TEST(Irregular, ClustersThatNearlyFloatAreSweptInFloat) {
  constexpr int cells = 80;
  Discretization picture{PetscInt{cells} * cells};
  for (int point = 0; point < cells * cells; point++) {
    for (const int other : {point % cells > 0 ? point - 1 : -1, point - cells})
      if (other >= 0)
        picture.add_link(point, other,
                         1e-10 + std::exp(-200 * std::pow(hashed({point, 0, 0}) - hashed({other, 0, 0}), 2)));
    if (point % 97 == 0) picture.entries.push_back({point, point, 1});
  }
  const OwnedMat matrix = picture.matrix();
  const auto cycles_with = [&](const std::string &options) {
    const Outcome outcome = Solver(matrix, "-pc_type srj -pc_srj_coarse always -pc_srj_coarsening smoothed " + options)
                                .solve(product(matrix, noise_for(matrix)));
    EXPECT_TRUE(converged(outcome));
    return outcome.sweeps;
  };
  EXPECT_LE(cycles_with(""), 2 * cycles_with("-pc_srj_precision double"));
}

TEST(Irregular, FloatHidesNoErrorInAStiffInclusion) {
  const auto speck = [](double x, double y) { return std::hypot(x - 0.4, y - 0.3) < 0.03 ? 1e9 : 1; };
  const OwnedMat matrix = finite_volumes(100, speck).matrix();
  const OwnedVec exact = known_solution(matrix);
  const Outcome outcome = Solver(matrix, "-ksp_srj_coarse always -ksp_norm_type preconditioned -ksp_rtol 1e-3")
                              .solve(product(matrix, exact));
  EXPECT_TRUE(converged(outcome, 1e-2));
  EXPECT_LT(distance(outcome.x, exact), 0.05);
}

TEST(Irregular, ThePcSeesAMisfitThatOnlyTheFineLevelHas) {
  const auto specks = [](double x, double y) {
    return std::hypot(std::fmod(3 * x, 1) - 0.5, std::fmod(3 * y, 1) - 0.5) < 0.12 ? 100 : 1;
  };
  const OwnedMat matrix = finite_volumes(200, specks).matrix();
  const OwnedVec b = product(matrix, known_solution(matrix)), factors = vector_like(b);
  SRJ_CALL(MatGetDiagonal(matrix, factors));
  SRJ_CALL(VecSqrtAbs(factors));
  SRJ_CALL(VecReciprocal(factors));
  SRJ_CALL(MatDiagonalScale(matrix, factors, factors));
  SRJ_CALL(VecPointwiseMult(b, b, factors));
  const std::string scaled = all_roles[1] + " -ksp_norm_type preconditioned";
  const Outcome chosen = Solver(matrix, scaled).solve(b);
  EXPECT_TRUE(converged(chosen, 1e-6));
  EXPECT_LT(chosen.sweeps, Solver(matrix, scaled + " -pc_srj_coarsening boxes").solve(b).sweeps * 2 / 3);
}

TEST(Irregular, ARightHandSideInDirichletRowsAlone) {
  Discretization system = finite_volumes(50, gentle);
  for (int count = 0; count < 30; count++) system = with_piece(system, {1, {{0, 0, 1}}});
  const OwnedMat matrix = system.matrix();
  const OwnedVec b = vector_of(matrix, [](PetscInt row) { return row < 2500 ? 0 : 20; });
  EXPECT_TRUE(converged(Solver(matrix, all_roles[0]).solve(b), 0));
}

TEST(Irregular, APmatOfTheOtherSign) {
  const OwnedMat positive = finite_volumes(60, gentle).matrix(), negative = finite_volumes(60, gentle).matrix();
  SRJ_CALL(MatScale(negative, -1));
  EXPECT_TRUE(converged(Solver(negative, all_roles[0] + " -ksp_max_it 10", positive).solve(noise_for(negative))));
}

// Each rank has one colour, so each row is a tree of its own. A round for each link would take minutes.
TEST(Irregular, ARowScaleAcrossManyTrees) {
  constexpr PetscInt size = 60000;
  Discretization line{size, tridiagonal(size, -1, 2.001, -1)};
  std::vector<PetscInt> number(size);
  for (PetscInt point = 0; point < size; point++) number[point] = point % 2 * size / 2 + point / 2;
  const OwnedMat matrix = with_scaled_rows(renumbered(line, number), 3).matrix();
  const int exchanges = event_count("SFBcastBegin");
  const Hierarchy hierarchy = hierarchy_of(matrix);
  EXPECT_TRUE(hierarchy.is_symmetric());
  EXPECT_LT(event_count("SFBcastBegin") - exchanges, 1000);
}

// Couplings of both signs that far outweigh the diagonal.
OwnedMat wild_matrix(double size) {
  return assemble(2500, scaled(laplacian(50), [=](PetscInt row, PetscInt column) {
                    const double noise = hashed({static_cast<int>(row), static_cast<int>(column), 0});
                    return row == column || noise > 0.1 ? 1 : size * (noise - 0.05);
                  }));
}

TEST(Irregular, AnUnsoundCycleNeverLetsGmresPass) {
  int fall_backs = 0;
  for (const double size : {1e2, 1e3, 1e4, 1e6, 1e9})
    for (const char *coarsening : {"auto", "aggregates"}) {
      const OwnedMat matrix = wild_matrix(size);
      Solver solver(matrix, all_roles[2] + " -ksp_rtol 1e-5 -ksp_max_it 60 -pc_srj_coarsening " + coarsening);
      const Outcome outcome = solver.solve(product(matrix, noise_for(matrix)));
      EXPECT_TRUE(outcome.reason < 0 || outcome.residual < 0.05) << size << ": " << outcome.residual;
      fall_backs += solver.method().coarse_use().one_grid_because.kind == Obstacle::unsound_cycle ? 1 : 0;
    }
  EXPECT_GT(fall_backs, 0);
}

}  // namespace
}  // namespace srj::test
