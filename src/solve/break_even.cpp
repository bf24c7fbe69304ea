#include "solve/break_even.hpp"

#include "scheme/chebyshev.hpp"

namespace srj {
namespace {

// The sweeps on one grid that take as long as building the hierarchy and its passes. A constant star's sweeps are the
// cheapest, and in 2D they stay in cache.
constexpr double even_for_constant_star_2d = 2200, even_for_constant_star_3d = 500, even_for_others = 100;
// On one rank, a uniform 3D star has exact bounds and no halo. Most of the hierarchy's time is then its set-up, which
// only a second solve is likely to repay.
constexpr double even_for_first_uniform_3d = 900;
// Couplings of both signs alike mean a system whose block size was not set. Constants are a poor coarse space for it,
// and it takes many times the passes.
constexpr double positive_share_of_systems = 0.3, even_for_hidden_system = 2000;
// A solve that needs fewer sweeps than this ends at the limit only because its user asked for a short one.
constexpr double fewest_for_rescue = 1500;
// A PC's sweeps are not red-black, and each of its cycles costs a Krylov iteration.
constexpr double pc_sweep_cost = 2;
// Whatever its size, a hierarchy costs about this many updates of a nonzero more to set up than one grid: the first if
// a formula gives the bounds, and the second if they must be estimated.
constexpr double fixed_cost_over_formula = 1e7, fixed_cost_over_estimate = 2.5e6;
// Fewer constraints than the first number are corners. Below the second, a solve is short even if constraints slow it.
constexpr double side_of_constraints = 8, fewest_with_constraints = 60;

double sweeps_to_break_even(const SampledOperator &op, bool is_first_solve) {
  const RowSample &sample = op.sample;
  const bool is_constant_star = sample.is_star && sample.block_size == 1 && !op.is_transposed &&
                                (sample.is_uniform || (!sample.varies && !sample.has_jumps));
  const bool hides_system = sample.block_size == 1 && sample.positive_share > positive_share_of_systems;
  const double even = hides_system                                           ? even_for_hidden_system
                      : !is_constant_star                                    ? even_for_others
                      : sample.coupling[2] == 0                              ? even_for_constant_star_2d
                      : is_first_solve && sample.is_uniform && op.ranks == 1 ? even_for_first_uniform_3d
                                                                             : even_for_constant_star_3d;
  return even +
         (is_constant_star ? fixed_cost_over_formula : fixed_cost_over_estimate) / (op.unknowns * sample.row_length);
}

}  // namespace

bool passes_are_faster(const SampledOperator &op, const Workload &work) {
  if (op.sample.has_bad_diagonal || op.sample.row_length == 0) return false;
  const double sweeps = work.one_grid_sweeps > 0
                            ? work.one_grid_sweeps
                            : static_cast<double>(sweeps_for(
                                  {guessed_inverse_condition(op.sample, op.grid, op.unknowns), 1}, work.reduction));
  // On one grid, constraints make the spectrum complex and the solve many times longer.
  if (op.constraints >= side_of_constraints && sweeps > fewest_with_constraints) return true;
  // A solve that would end at the limit gains an answer, however small it is.
  if (sweeps > static_cast<double>(work.sweeps_left) && sweeps > fewest_for_rescue) return true;
  return (work.role == Role::pc ? pc_sweep_cost : 1) * sweeps > sweeps_to_break_even(op, work.is_first_solve);
}

}  // namespace srj
