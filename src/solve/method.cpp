#include "solve/method.hpp"

namespace srj {

bool Method::takes_levels(const std::function<std::string()> &make_case) {
  if (settings_.coarse != CoarseChoice::always && !system_->cache().has_multigrid()) {
    const std::string why = make_case();
    if (why.empty()) return false;
    system_->effort().take_levels(why);
  }
  coarse_use_.one_grid_because =
      with_name_on_errors(owner_.option("coarsening"), [&] { return system_->hierarchy().defect(); });
  if (!coarse_use_.one_grid_because.empty()) return false;
  system_->leave_one_grid();
  return true;
}

void Method::report_multigrid(double lowest) {
  const Multigrid &multigrid = *system_->cache().if_any();
  const auto [fine, levels] =
      multigrid.has_cycle() ? multigrid.with_cycle([](const auto &cycle) {
        return std::pair{cycle.schedule().front(), cycle.schedule().size()};
      })
                            : std::pair{fine_schedule_by_gershgorin(multigrid.hierarchy(), multigrid.parameters()),
                                        multigrid.hierarchy().levels().size()};
  cycle_ = {{std::vector<Steps>(levels > 1 ? 2 : 1, fine.steps), 1},
            multigrid.is_in_float() ? Variant::jacobi_float : Variant::jacobi_double,
            fine.band,
            levels > 1 ? "distinct weights, before and after a coarse correction" : "distinct weights"};
  coarse_use_.bounds = {std::min(lowest, fine.band.max), fine.band.max};
}

}  // namespace srj
