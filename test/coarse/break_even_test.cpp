// The prediction behind -ksp_srj_coarse auto.
#include "solve/break_even.hpp"

#include "support/solver.hpp"

namespace srj::test {
namespace {

struct Sampled {
  explicit Sampled(const StencilRule &rule) : matrix(grid_matrix(spec, rule)), rows(matrix) {}

  bool takes_passes(bool is_first_solve, double sweeps) const {
    return passes_are_faster({sample, &grid.value(), unknowns, size_of(rows.comm), 0, false},
                             {Role::ksp, is_first_solve, 1e-8, sweeps, 10000});
  }

  static constexpr GridSpec spec{{20, 20, 20}};
  static constexpr double unknowns = 8000;
  OwnedMat matrix;
  AijRows rows;
  std::optional<Grid> grid = grid_of(matrix, nullptr, rows);
  RowSample sample = sample_rows(rows, 1, &grid.value());
};

StencilRule with_sides(Side side) { return cartesian_rule(Sampled::spec, {side, side, side, side, side, side}); }

using BreakEven = RealScalars;

TEST_F(BreakEven, AUniformStarOnOneRankWaitsForASecondSolve) {
  const Sampled uniform(with_sides(Side::dirichlet));
  EXPECT_EQ(uniform.takes_passes(true, 900), size_of(PETSC_COMM_WORLD) > 1);
  EXPECT_TRUE(uniform.takes_passes(false, 900));
  EXPECT_TRUE(uniform.takes_passes(true, 1500));
  EXPECT_FALSE(uniform.takes_passes(false, 300));
}

TEST_F(BreakEven, ScaledRowsAreStillAConstantStar) {
  const StencilRule diffusion = with_sides(Side::dirichlet);
  const Sampled scaled(
      [&](const Point &at, const Point &offset) { return diffusion(at, offset) * (0.01 + hashed(at)); });
  EXPECT_FALSE(scaled.takes_passes(false, 300));
}

TEST_F(BreakEven, AMaskOrAFlowDoesNotWait) {
  const Conductance around_a_ball = [](const Place &at, int) {
    return std::hypot(at[0] - 0.5, at[1] - 0.5, at[2] - 0.5) < 0.2 ? 0 : 1;
  };
  EXPECT_TRUE(Sampled(conduction_rule(Sampled::spec, around_a_ball, 3)).takes_passes(true, 900));
  const StencilRule diffusion = with_sides(Side::dirichlet);
  const StencilRule flow = [&](const Point &at, const Point &offset) {
    return diffusion(at, offset) * (1 + 0.1 * offset[0]);
  };
  EXPECT_TRUE(Sampled(flow).takes_passes(true, 900));
}

TEST_F(BreakEven, AWallCountsWhetherOrNotItsColumnsAreCleared) {
  for (const Side side : {Side::dirichlet, Side::decoupled, Side::identity_rows})
    EXPECT_EQ(Sampled(with_sides(side)).sample.walls, (std::array{2, 2, 2}));
  EXPECT_EQ(Sampled(with_sides(Side::neumann_face)).sample.walls, (std::array{0, 0, 0}));
}

}  // namespace
}  // namespace srj::test
