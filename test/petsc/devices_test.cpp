// Once it is set up, a solve on a device asks for no array but that of the last level.
#include "support/device.hpp"
#include "support/discretizations.hpp"
#include "support/grid_problems.hpp"
#include "support/solver.hpp"
#include "sweep/mat_operator.hpp"

namespace srj::test {
namespace {

// A level that is inverted is no larger.
constexpr PetscInt last_level = 160;

// Returns the iterations of a second solve, after checking it.
PetscInt solve_without_arrays(Solver &solver, Mat matrix, bool is_transposed = false) {
  const OwnedVec b = noise_for(matrix);
  solver.solve(b, nullptr, is_transposed);
  Outcome outcome;
  EXPECT_LE(largest_array_asked_for([&] { outcome = solver.solve(b, nullptr, is_transposed); }), last_level);
  EXPECT_TRUE(converged(outcome, 1e-6));
  return outcome.sweeps;
}

TEST(Devices, GetLevelsOfTheirOwnTypesAndKeepTheirVectors) {
  constexpr int side = 60;
  const std::array plain{without_dm(diffusion_matrix(3, 21, 10)),
                         quadratic_elements(side / 2).matrix(),
                         plane_strain(30, 30, 1).matrix(),
                         with_averages(finite_volumes(side, gentle), side, side).matrix(),
                         with_scaled_rows(finite_volumes(side, gentle), 10).matrix(),
                         assemble(side * side, advection(side, 0.5, true))};
  for (std::size_t k = 0; k < plain.size(); k++)
    for (const char *options : {"", "-ksp_norm_type preconditioned -ksp_rtol 1e-10", "-ksp_type fgmres"}) {
      SCOPED_TRACE(text(k, ' ', options));
      const OwnedMat matrix = on_device(plain[k]);
      const std::string all = text("-pc_type srj -pc_srj_coarse always ", options);
      Solver solver(matrix, all), on_host(plain[k], all);
      const bool is_transposed = k >= 3 && std::string(options).empty();
      EXPECT_LE(solve_without_arrays(solver, matrix, is_transposed),
                on_host.solve(noise_for(plain[k]), nullptr, is_transposed).sweeps + 3);
      const MultigridCycle &cycle = solver.system().multigrid().cycle();
      EXPECT_GT(cycle.schedule().size(), 1);
      for (std::size_t level = 0; level < cycle.schedule().size(); level++)
        EXPECT_EQ(type_of(MatOperator::vec(cycle.level(level).op->x)), type_of<Vec>(vector_for(matrix)));
    }
}

TEST(Devices, KeepTheirVectorsWithEveryOtherMethod) {
  const OwnedMat matrix = on_device(finite_volumes(30, gentle).matrix());
  for (const char *options : {"", "-pc_type srj", "-ksp_srj_coarse none", "-ksp_type cg -pc_type srj",
                              "-ksp_type cg -pc_type srj -pc_srj_coarse none"}) {
    SCOPED_TRACE(options);
    Solver solver(matrix, options);
    solve_without_arrays(solver, matrix);
  }
}

TEST(Devices, TheGenericKernelAsksForNoArrayEitherAndTheTunedOneDoes) {
  const OwnedMat matrix = finite_volumes(60, gentle).matrix();
  Solver generic(matrix, "-ksp_srj_coarse always -ksp_srj_kernel generic"), tuned(matrix, "-ksp_srj_coarse always");
  solve_without_arrays(generic, matrix);
  const OwnedVec b = noise_for(matrix);
  EXPECT_EQ(largest_array_asked_for([&] { tuned.solve(b); }), rows_of(matrix));
}

}  // namespace
}  // namespace srj::test
