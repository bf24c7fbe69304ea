#include "solve/plan.hpp"
#include "support/text.hpp"

namespace srj {
namespace {

// What a step costs beyond the one before it, and then for each digit of a solve.
struct Cost {
  double set_up, digit;
};

// Measured on the benchmark's diffusion problems, as are the next four.
constexpr Cost cheap_cost{40, 8};
// Whatever its size, the cheap hierarchy takes this many more updates of an entry. So does SLEPc's estimate.
constexpr double fixed_set_up = 2.5e6;
// A cheap cycle with its Krylov step.
constexpr double cycle_work = 25;
// The triple products dominate the set-up.
constexpr Cost smoothed_cost{500, 110};
// With convection the aggregates cannot be smoothed, so they gain less.
constexpr Cost nonsymmetric_smoothed_cost{500, 400};
// A cycle with regular boxes, whose levels are all on planes.
constexpr double regular_cycle_work = 12;
// Where regular boxes are slow, cut ones need about two cycles for a digit.
constexpr Cost cut_boxes_cost{150, 2 * cycle_work};
// A constant star stores no coefficients, stays in cache, and updates half its points. But its multigrid is cheaper
// too.
constexpr double constant_star_work = 1.0 / 4;
// Each cycle of a PC on one grid costs a Krylov iteration, and its sweeps update all points.
constexpr double pc_work = 2;
// The cheap hierarchy's fine sweeps, which count against -ksp_max_it.
constexpr double sweeps_for_a_digit = 7.5;
// One grid often takes a little more than was predicted.
constexpr double limit_margin = 1.1;

Cost next_step_after(const MultigridWork &work) {
  return work.has_regular_boxes ? cut_boxes_cost : work.is_symmetric ? smoothed_cost : nonsymmetric_smoothed_cost;
}

}  // namespace

bool Plan::has(Remedy remedy) const {
  return std::any_of(verdicts.begin(), verdicts.end(), [=](const Verdict &one) { return one.remedy == remedy; });
}

double loss_of(const OneGridWork &work) {
  return work.sweeps * (work.is_on_constant_star ? constant_star_work : 1) * (work.role == Role::pc ? pc_work : 1) +
         cheap_cost.digit * std::log10(work.reduction);
}

double loss_of(const MultigridWork &work) {
  return (work.has_regular_boxes ? regular_cycle_work : cycle_work) * work.cycles +
         next_step_after(work).digit * std::log10(work.reduction);
}

Verdict judge(const Plan &plan, const OneGridWork &ahead, double entries, SweepCount sweeps_left) {
  const auto left = static_cast<double>(sweeps_left);
  Verdict verdict{Finding::many_sweeps, Remedy::multigrid, ahead.sweeps, std::nullopt, plan.lost > 0};
  if (limit_margin * ahead.sweeps > left &&
      -sweeps_for_a_digit * std::log10(ahead.reduction) <= std::min(left, ahead.sweeps))
    verdict.limit = sweeps_left;
  const double cost = cheap_cost.set_up + (ahead.includes_estimate ? 0 : fixed_set_up / entries);
  return verdict.limit || plan.lost + loss_of(ahead) > cost ? verdict : Verdict{};
}

Verdict judge(const Plan &plan, const MultigridWork &ahead, const Choices &choices) {
  if (!(plan.lost + loss_of(ahead) > next_step_after(ahead).set_up)) return {};
  return {Finding::many_cycles, judge(Finding::many_cycles, choices).remedy, ahead.cycles};
}

Verdict judge(Finding finding, const Choices &choices) {
  const bool is_slow = finding == Finding::many_cycles || finding == Finding::stalled;
  if (is_slow && choices.new_levels) return {finding, Remedy::new_levels};
  if (is_slow && choices.cut_boxes) return {finding, Remedy::cut_boxes};
  if (is_slow && choices.smoothed_aggregates) return {finding, Remedy::smoothed_aggregates};
  if (finding != Finding::many_cycles && choices.double_precision) return {finding, Remedy::double_precision};
  if (finding == Finding::unsound && choices.smoothed_aggregates) return {finding, Remedy::smoothed_aggregates};
  return {finding, finding == Finding::stalled && choices.fine_level_alone ? Remedy::fine_level_alone : Remedy::none};
}

Plan after(Plan plan, const Verdict &verdict) {
  if (verdict.remedy == Remedy::multigrid || verdict.remedy == Remedy::cut_boxes) plan.lost = 0;
  const auto is_same = [&](const Verdict &old) { return old.remedy == verdict.remedy; };
  plan.verdicts.erase(std::remove_if(plan.verdicts.begin(), plan.verdicts.end(), is_same), plan.verdicts.end());
  plan.verdicts.push_back(verdict);
  return plan;
}

MultigridParameters parameters_for(const Plan &plan, const Settings &settings) {
  MultigridParameters parameters = settings.multigrid;
  if (plan.has(Remedy::smoothed_aggregates) && parameters.coarsening == CoarseningChoice::automatic)
    parameters.coarsening = CoarseningChoice::smoothed;
  if (plan.has(Remedy::cut_boxes) && parameters.coarsening == CoarseningChoice::automatic)
    parameters.coarsening = CoarseningChoice::boxes;
  parameters.on_mats = settings.kernel == KernelChoice::generic;
  parameters.in_float =
      settings.precision == PrecisionChoice::automatic && !plan.has(Remedy::double_precision) && !parameters.on_mats;
  return parameters;
}

std::string words_for(const Verdict &verdict) {
  constexpr std::array remedies{"",
                                "multigrid",
                                "new levels",
                                "boxes that follow the coefficients",
                                "smoothed aggregates",
                                "double precision",
                                "sweeps on the fine level alone"};
  const double predicted = std::round(verdict.predicted);
  const std::array<std::string, 10> findings{
      "",
      text("one grid would take about ", predicted, " sweeps",
           verdict.limit                   ? text(", with ", *verdict.limit, " left")
           : verdict.counts_earlier_solves ? ", after the solves so far"
                                           : ""),
      "one grid made no progress",
      std::isfinite(predicted) ? text("the first coarsening would take about ", predicted, " multigrid cycles")
                               : "a multigrid cycle with the first coarsening may diverge",
      "the multigrid cycles made no progress",
      "float does not resolve the near null space",
      "a step broke down in float",
      "the true residual did not follow float's",
      "the method around the PC needs an exactly linear map",
      "the multigrid cycle amplified or shrank too much"};
  return text("chose ", remedies[static_cast<int>(verdict.remedy)], ": ", findings[static_cast<int>(verdict.finding)]);
}

}  // namespace srj
