// Discretizations that defeat sums over aggregates, with no option but the KSP's or the PC's type.
#include <cmath>

#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/solver.hpp"
#include "support/text.hpp"

namespace srj::test {
namespace {

// The better of `auto` and `smoothed` takes at most that many cycles. Where `auto` stays with plain aggregates, they
// must not take much more work than smoothed ones with their set-up.
void expect_at_most(int most_cycles, Mat matrix, const std::string &krylov = "cg") {
  const OwnedVec b = smooth_source(matrix);
  constexpr double smoothed_set_up = 500;
  for (const std::string &type : {std::string("srj"), krylov}) {
    const auto cycles_and_work = [&](const std::string &coarsening) {
      Solver solver(matrix, text("-ksp_rtol 1e-7 -ksp_max_it 500 -pc_type srj -pc_srj_coarse always -ksp_type ", type,
                                 " -pc_srj_coarsening ", coarsening));
      const Outcome outcome = solver.solve(b);
      EXPECT_TRUE(converged(outcome, type == "srj" ? 1e-7 : 2e-7));
      return std::pair(outcome.sweeps,
                       static_cast<double>(outcome.sweeps) * solver.system().multigrid().cycle().work());
    };
    const auto chosen = cycles_and_work("auto"), smoothed = cycles_and_work("smoothed");
    EXPECT_LE(std::min(chosen.first, smoothed.first), most_cycles) << type;
    EXPECT_LE(chosen.second, 2 * (smoothed_set_up + smoothed.second)) << type;
  }
}

TEST(HardKinds, ANormalisedGraphLaplacian) { expect_at_most(14, normalised_graph(70).matrix()); }

TEST(HardKinds, ScaledUnknowns) {
  Discretization system = finite_volumes(70, [](double, double) { return 1; });
  const auto unit = [](PetscInt row) { return std::pow(100, hashed({static_cast<int>(row), 0, 0})); };
  system.entries = scaled(system.entries, [&](PetscInt row, PetscInt column) { return unit(row) * unit(column); });
  expect_at_most(18, system.matrix());
}

TEST(HardKinds, InteriorPenalty) { expect_at_most(8, interior_penalty(30, 10).matrix()); }
TEST(HardKinds, QuadraticElements) { expect_at_most(12, quadratic_elements(30).matrix()); }
TEST(HardKinds, APlate) { expect_at_most(24, floating_plate(60, 8).matrix()); }
TEST(HardKinds, ACutFunction) { expect_at_most(25, cut_function(70).matrix()); }
TEST(HardKinds, Rubber) { expect_at_most(48, plane_strain(40, 40, 100).matrix()); }
TEST(HardKinds, Contact) { expect_at_most(30, contact(32, 1e3).matrix()); }
TEST(HardKinds, AWallLayer) { expect_at_most(14, wall_layer(70, 100).matrix()); }
TEST(HardKinds, RotatedAnisotropy) { expect_at_most(32, rotated_diffusion(70, 30, 1e-3).matrix()); }

TEST(HardKinds, APatchyLandscape) {
  const auto patches = [](double x, double y) { return std::pow(1e5, hashed({int(23 * x), int(23 * y), 0})); };
  expect_at_most(24, rotated_diffusion(70, 0, 1, patches).matrix());
}

TEST(HardKinds, AnElasticBodyWithNoBlockSizeAndNoModes) {
  Discretization body = plane_strain(40, 40, 1.5);
  body.block_size = 1;
  body.coordinates.clear();
  expect_at_most(24, body.matrix());
}

TEST(HardKinds, StaggeredVelocitiesWithNoBlockSize) {
  expect_at_most(16, staggered_velocities(50, [](double, double y) { return y < 0.5 ? 1 : 1e-2; }).matrix());
}

TEST(HardKinds, AFlowInConservationFormWithScaledUnknowns) {
  const auto unit = [](PetscInt, PetscInt column) { return std::pow(10, hashed({static_cast<int>(column), 0, 0})); };
  const Discretization flow = with_vortex(finite_volumes(70, [](double, double) { return 1; }), 35, 35, 60, 1);
  expect_at_most(40, assemble(flow.size, scaled(flow.entries, unit)), "gmres -ksp_pc_side right");
}

TEST(HardKinds, AFlowWithSeveralUnknownsAPoint) {
  Discretization system{2 * 50 * 50, {}, 2};
  for (const auto &[row, column, value] : advection(50, 2, true))
    for (const PetscInt component : {0, 1}) {
      system.entries.push_back({2 * row + component, 2 * column + component, value});
      if (row == column)
        system.entries.push_back({2 * row + component, 2 * row + 1 - component, component == 0 ? 0.05 : -0.05});
    }
  expect_at_most(28, system.matrix(), "gmres -ksp_pc_side right");
}

// Two fields, as a pressure and a temperature. `rule` gives the block for each entry of a scalar diffusion.
void expect_levels_for_fields(int most_cycles,
                              const std::function<std::array<double, 4>(PetscInt, PetscInt, double)> &rule) {
  const Discretization scalar = finite_volumes(60, gentle);
  Discretization system{2 * scalar.size, {}, 2};
  for (const auto &[row, column, value] : scalar.entries)
    for (const int k : {0, 1, 2, 3})
      system.entries.push_back({2 * row + k / 2, 2 * column + k % 2, rule(row, column, value)[k]});
  const OwnedMat matrix = system.matrix();
  Solver solver(matrix, "-ksp_srj_coarse always -ksp_max_it 5000");
  EXPECT_TRUE(converged(solver.solve(product(matrix, known_solution(matrix)))));
  EXPECT_LE(solver.multigrid_cycles(), most_cycles);
  EXPECT_GT(solver.system().multigrid().levels_in_use(), 2U);
}

TEST(HardKinds, CoupledFieldsInUnitsOfTheirOwn) {
  for (const double unit : {1.0, 1e2, 1e6, -1e-6})
    expect_levels_for_fields(10, [=](PetscInt, PetscInt, double value) {
      return std::array{value, 0.1 * value * unit, 0.3 * value, value * unit};
    });
}

TEST(HardKinds, AFieldThatIsDrivenByTheGradientOfAnother) {
  for (const double strength : {1e2, 1e4})
    expect_levels_for_fields(45, [=](PetscInt row, PetscInt column, double value) {
      return std::array{value, 0.0, column == row - 1 ? -strength : column == row + 1 ? strength : 0, value};
    });
}

}  // namespace
}  // namespace srj::test
