#include "solve/effort.hpp"

#include "support/events.hpp"

namespace srj {
namespace {

// What a step costs beyond the one before it, and then for each digit of a solve.
struct Cost {
  double set_up, digit;
};

constexpr Cost cheap_cost{40, 8};
// Whatever its size, the cheap hierarchy takes this many more updates of an entry. So does SLEPc's estimate.
constexpr double fixed_set_up = 2.5e6;
// A cheap cycle with its Krylov step.
constexpr double cycle_work = 25;
// A flow's aggregates cannot be smoothed, so they gain less.
constexpr Cost strong_cost{500, 110};
constexpr Cost strong_cost_with_flow{500, 400};
// A constant star stores no coefficients, stays in cache, and updates half its points.
constexpr double constant_star_work = 1.0 / 8;
// Each cycle of a PC on one grid costs a Krylov iteration, and its sweeps update all points.
constexpr double pc_work = 2;
// The cheap hierarchy's iterations for each digit, and the margin for a prediction on one grid.
constexpr double sweeps_for_a_digit = 7.5, limit_margin = 1.1;

double loss_beside(const Cost &next, double work, double reduction) {
  return work + next.digit * std::log10(reduction);
}

double work_of(const OneGridWork &one_grid, Role role) {
  return one_grid.sweeps * (one_grid.is_on_constant_star ? constant_star_work : 1) * (role == Role::pc ? pc_work : 1);
}

}  // namespace

std::string Effort::case_for_levels(const OneGridWork &ahead, double entries, SweepCount sweeps_left) const {
  const auto left = static_cast<double>(sweeps_left);
  const bool only_levels_fit = limit_margin * ahead.sweeps > left &&
                               -sweeps_for_a_digit * std::log10(ahead.reduction) <= std::min(left, ahead.sweeps);
  const double loss = lost_ + loss_beside(cheap_cost, work_of(ahead, owner_.role), ahead.reduction);
  const double cost = cheap_cost.set_up + (ahead.includes_estimate ? 0 : fixed_set_up / entries);
  if (!only_levels_fit && !(loss > cost)) return "";
  return text("one grid would take about ", std::round(ahead.sweeps), " sweeps",
              only_levels_fit ? text(", with ", sweeps_left, " left")
              : lost_ > 0     ? ", after the solves so far"
                              : "");
}

std::string Effort::case_for_strong(double cycles, double reduction, bool is_symmetric) const {
  const Cost cost = is_symmetric ? strong_cost : strong_cost_with_flow;
  if (!(lost_ + loss_beside(cost, cycle_work * cycles, reduction) > cost.set_up)) return "";
  return std::isfinite(cycles) ? text("the first coarsening would take about ", std::round(cycles), " multigrid cycles")
                               : "a multigrid cycle with the first coarsening may diverge";
}

void Effort::count(const OneGridWork &done) {
  lost_ += std::max(0.0, loss_beside(cheap_cost, work_of(done, owner_.role), done.reduction));
}

void Effort::count(double cycles, double reduction, bool is_symmetric) {
  lost_ +=
      std::max(0.0, loss_beside(is_symmetric ? strong_cost : strong_cost_with_flow, cycle_work * cycles, reduction));
}

void Effort::note(const char *step, const std::string &why) {
  const std::string line = text("chose ", step, ": ", why);
  inform(owner_.object, line);
  const auto is_same_step = [&](const std::string &old) { return old.find(text(step, ":")) != std::string::npos; };
  steps_.erase(std::remove_if(steps_.begin(), steps_.end(), is_same_step), steps_.end());
  steps_.push_back(line);
}

void Effort::take_levels(const std::string &why) {
  lost_ = 0;
  note("multigrid", why);
}

void Effort::take_double(const std::string &why) {
  in_double_ = true;
  note("double precision", why);
}

void Effort::take_strong(const std::string &why) {
  is_strong_ = true;
  note("smoothed aggregates", why);
}

MultigridParameters Effort::parameters(const Settings &settings) const {
  MultigridParameters parameters = settings.multigrid;
  if (is_strong_ && parameters.coarsening == CoarseningChoice::automatic)
    parameters.coarsening = CoarseningChoice::smoothed;
  parameters.in_float = settings.precision == PrecisionChoice::automatic && !in_double_;
  return parameters;
}

}  // namespace srj
