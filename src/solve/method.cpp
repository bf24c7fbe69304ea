#include "solve/method.hpp"
#include "support/events.hpp"

namespace srj {

bool Method::takes_levels(const std::function<Verdict()> &judge_one_grid) {
  if (settings_.coarse != CoarseChoice::always && !system_->cache().carry_over() && !system_->accept(judge_one_grid()))
    return false;
  coarse_use_.one_grid_because =
      with_name_on_errors(owner_.option("coarsening"), [&] { return system_->build_levels().prepared().defect(); });
  if (coarse_use_.one_grid_because) return false;
  system_->leave_one_grid();
  return true;
}

void Method::report_plain_steps(const PlainProblem &problem, const PlainSteps &steps) {
  coarse_use_ = {{Obstacle::plain_steps, text(problem.is_symmetric ? "CG" : "BiCGStab", " with ",
                                              !problem.has_factors   ? "Jacobi"
                                              : problem.is_symmetric ? "ICC"
                                                                     : "ILU",
                                              " takes about ", std::round(steps.predicted))},
                 {}};
  Interval &bounds = coarse_use_.plain_bounds = {HUGE_VAL, 0};
  for (const auto &value : steps.ritz_values)
    bounds = {std::min(bounds.min, value.real()), std::max(bounds.max, value.real())};
  if (!is_valid(bounds)) bounds = {};
  cycle_ = {{{Steps{{1, 0}}}, 1}, Variant::jacobi_double, bounds, "one sweep in each Krylov step"};
}

void Method::report_multigrid() {
  const Multigrid &multigrid = system_->multigrid();
  const LevelSchedule fine = multigrid.has_cycle()
                                 ? multigrid.cycle().schedule().front()
                                 : fine_schedule_by_gershgorin(multigrid.hierarchy(), multigrid.parameters());
  const std::size_t levels = multigrid.levels_in_use();
  cycle_ = {{std::vector<Steps>(levels > 1 ? 2 : 1, fine.steps), 1},
            multigrid.is_in_float() ? Variant::jacobi_float : Variant::jacobi_double,
            fine.band,
            levels > 1 ? "distinct weights (Chebyshev), before and after a coarse correction"
                       : "distinct weights (Chebyshev)"};
  coarse_use_.bounds = {0, fine.band.max};
}

void Method::measure_bounds() {
  if (!coarse_use_.is_active() || coarse_use_.is_measured || !system_->multigrid().has_cycle()) return;
  const LoggedScope scope(events.estimate);
  coarse_use_.bounds = system_->cache().measured_bounds();
  coarse_use_.is_measured = true;
}

}  // namespace srj
