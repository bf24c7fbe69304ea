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
// Aggregates of a mesh take longer to find than boxes, and gain less in a cycle.
constexpr Cost mesh_cost{80, 25};
// A product with the user's Mat, with Jacobi and the vector work. Incomplete factors double it, but where they are
// tried, multigrid is slower too.
constexpr double plain_step_work = 3;
// Factoring takes this, and is lost if it does not help. So it is tried only where multigrid has more than its usual
// costs: if the matrix is small or not symmetric.
constexpr double factoring_work = 15;
// The triple products dominate the set-up, which takes as long as 40 to 60 cheap cycles.
constexpr Cost smoothed_cost{1200, 110};
// With convection the aggregates cannot be smoothed, so they gain less.
constexpr Cost nonsymmetric_smoothed_cost{500, 400};
// Where multigrid fails, BiCGStab with ILU is slow too.
constexpr Cost ilu_alone_cost{100, 1500};
// Krylov methods speed up, so a young one must be this much slower than its forerunner to be given up.
constexpr double clearly_slower = 1.5;
// A cycle with regular boxes, whose levels are all on planes.
constexpr double regular_cycle_work = 9;
// Where regular boxes are slow, cut ones need about two cycles for a digit.
constexpr Cost cut_boxes_cost{150, 2 * cycle_work};
// A constant star stores no coefficients, stays in cache, and updates half its points. But its multigrid is cheaper
// too.
constexpr double constant_star_work = 1.0 / 4;
// Each cycle of a PC on one grid costs a Krylov iteration, and its sweeps update all points.
constexpr double pc_work = 2;
// The cheap hierarchy's fine sweeps, which count against -ksp_max_it.
constexpr double sweeps_for_a_digit = 7.5;

Cost next_step_after(const MultigridWork &work) {
  return work.has_regular_boxes ? cut_boxes_cost
         : work.is_smoothed     ? ilu_alone_cost
         : work.is_symmetric    ? smoothed_cost
                                : nonsymmetric_smoothed_cost;
}

}  // namespace

bool Plan::has(Remedy remedy) const {
  return std::any_of(verdicts.begin(), verdicts.end(),
                     [=](const Verdict &one) { return one.remedy == remedy && !one.is_taken_back; });
}

bool Plan::has_tried(Remedy remedy) const {
  return std::any_of(verdicts.begin(), verdicts.end(), [=](const Verdict &one) { return one.remedy == remedy; });
}

double Plan::earlier_work_for_digit() const {
  const auto last =
      std::find_if(verdicts.rbegin(), verdicts.rend(), [](const Verdict &one) { return one.work_for_digit > 0; });
  return last == verdicts.rend() || last->is_taken_back ? 0 : last->work_for_digit;
}

double loss_of(const OneGridWork &work) {
  return work.sweeps * (work.is_on_constant_star ? constant_star_work : 1) * (work.role == Role::pc ? pc_work : 1) +
         cheap_cost.digit * std::log10(work.reduction);
}

double loss_of(const PlainWork &work) {
  return (work.has_factors ? 2 : 1) * (plain_step_work * work.steps + mesh_cost.digit * std::log10(work.reduction));
}

double loss_of(const MultigridWork &work) {
  return (work.has_regular_boxes ? regular_cycle_work : cycle_work) * work.cycles +
         next_step_after(work).digit * std::log10(work.reduction);
}

Verdict judge(const Plan &plan, const OneGridWork &ahead, double entries, SweepCount sweeps_left) {
  const auto left = static_cast<double>(sweeps_left);
  Verdict verdict{Finding::many_sweeps, Remedy::multigrid, ahead.sweeps, std::nullopt, plan.lost > 0};
  if (ahead.sweeps > left && -sweeps_for_a_digit * std::log10(ahead.reduction) <= std::min(left, ahead.sweeps))
    verdict.limit = sweeps_left;
  const double cost = cheap_cost.set_up + (ahead.includes_estimate ? 0 : fixed_set_up / entries);
  return verdict.limit || plan.lost + loss_of(ahead) > cost ? verdict : Verdict{};
}

Verdict judge(const Plan &plan, const PlainWork &work, double entries, bool may_take_factors) {
  if (plan.lost + loss_of(work) <= mesh_cost.set_up + fixed_set_up / entries) return {};
  // After solves that were each worth their while, only multigrid is sure to be faster.
  const bool takes_factors = may_take_factors && !work.has_factors && plan.lost == 0 &&
                             (!work.is_symmetric || fixed_set_up / entries > factoring_work);
  return {Finding::many_steps, takes_factors ? Remedy::plain_factors : Remedy::multigrid, work.steps, std::nullopt,
          plan.lost > 0};
}

Verdict judge(const Plan &plan, const MultigridWork &ahead, const Choices &choices) {
  const double work_for_digit = ahead.work_for_digit, earlier = plan.earlier_work_for_digit();
  if (earlier > 0 && work_for_digit > clearly_slower * earlier)
    return {Finding::worse_than_before, Remedy::step_back, work_for_digit / earlier};
  if (!(plan.lost + loss_of(ahead) > next_step_after(ahead).set_up)) return {};
  Verdict verdict{Finding::many_cycles, judge(Finding::many_cycles, choices).remedy, ahead.cycles};
  // GCR's rate is too uneven to go back by.
  if (verdict.remedy != Remedy::new_levels && ahead.is_symmetric) verdict.work_for_digit = work_for_digit;
  return verdict;
}

Verdict judge(Finding finding, const Choices &choices) {
  const bool is_slow = finding == Finding::many_cycles || finding == Finding::stalled;
  if (is_slow && choices.new_levels) return {finding, Remedy::new_levels};
  if (is_slow && choices.cut_boxes) return {finding, Remedy::cut_boxes};
  if (is_slow && choices.smoothed_aggregates) return {finding, Remedy::smoothed_aggregates};
  if (is_slow && choices.ilu_alone) return {finding, Remedy::ilu_alone};
  if (finding != Finding::many_cycles && choices.double_precision) return {finding, Remedy::double_precision};
  if (finding == Finding::unsound && choices.smoothed_aggregates) return {finding, Remedy::smoothed_aggregates};
  return {finding, finding == Finding::stalled && choices.fine_level_alone ? Remedy::fine_level_alone : Remedy::none};
}

Plan after(Plan plan, const Verdict &verdict) {
  if (verdict.remedy == Remedy::multigrid || verdict.remedy == Remedy::cut_boxes ||
      verdict.remedy == Remedy::smoothed_aggregates)
    plan.lost = 0;
  if (verdict.remedy == Remedy::step_back)
    std::find_if(plan.verdicts.rbegin(), plan.verdicts.rend(), [](const Verdict &one) {
      return one.work_for_digit > 0 || one.remedy == Remedy::ilu_alone;
    })->is_taken_back = true;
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
  parameters.in_float = settings.precision == PrecisionChoice::automatic && !plan.has(Remedy::double_precision);
  parameters.may_round_entries =
      settings.precision == PrecisionChoice::automatic &&
      std::none_of(plan.verdicts.begin(), plan.verdicts.end(), [](const Verdict &one) {
        return one.remedy == Remedy::double_precision && one.finding != Finding::needs_linear_map;
      });
  return parameters;
}

std::string words_for(const Verdict &verdict) {
  constexpr std::array remedies{"",
                                "incomplete factors",
                                "multigrid",
                                "new levels",
                                "boxes that follow the coefficients",
                                "smoothed aggregates",
                                "ILU with no levels",
                                "double precision",
                                "sweeps on the fine level alone",
                                "the method from before"};
  const double predicted = std::round(verdict.predicted);
  const std::array<std::string, 14> findings{
      "",
      text("one grid would take about ", predicted, " sweeps",
           verdict.limit                   ? text(", with ", *verdict.limit, " left")
           : verdict.counts_earlier_solves ? ", after the solves so far"
                                           : ""),
      "one grid made no progress",
      predicted < max_cycle_sweeps ? text("a Krylov method with no levels would take about ", predicted, " steps",
                                          verdict.counts_earlier_solves ? ", after the solves so far" : "")
                                   : "a Krylov method with no levels gained too little",
      std::isfinite(predicted) ? text("the last multigrid would take about ", predicted, " cycles")
                               : "the last multigrid's cycle may diverge",
      "the multigrid cycles made no progress",
      "float does not resolve the near null space",
      "a step broke down in float",
      "the true residual did not follow float's",
      "the method around the PC needs an exactly linear map",
      "the multigrid cycle amplified or shrank too much",
      text("the new one took ", std::round(10 * verdict.predicted) / 10, " times the work for a digit"),
      "ILU did not reach the tolerance either",
      "one grid has no tuned kernel for complex values"};
  return text("chose ", remedies[static_cast<int>(verdict.remedy)], ": ", findings[static_cast<int>(verdict.finding)]);
}

}  // namespace srj
