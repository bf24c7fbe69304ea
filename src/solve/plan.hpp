// How much a solver spends on its operator, and when it spends more. The KSP and the PC both report what they found,
// and these pure functions give the verdict. It takes a dearer step when the work lost so far, with what is safely
// predicted, exceeds what that step costs. Work is counted in float sweeps on the sparse kernel, never in seconds.
#pragma once

#include "solve/settings.hpp"

namespace srj {

// What a PC or a coarse solve is planned for, as it is told no tolerance.
constexpr double usual_reduction = 1e-8;
// A solve aims at this share of its target, since one more cycle costs far more than the margin.
constexpr double aim_below_target = 0.98;
// A residual has fallen clearly once it has fallen by this factor.
constexpr double clear_fall = 0.5;

// At a standstill a solve would need this many times the iterations that are left.
constexpr double hopeless_for_limit = 20;

enum class Finding {
  none,
  many_sweeps,  // on one grid
  one_grid_stalled,
  many_steps,  // of a plain Krylov method
  many_cycles,
  stalled,
  imprecise,  // float does not resolve the near null space
  breakdown,
  drifted,  // the true residual does not follow the updated one
  needs_linear_map,
  unsound,
  worse_than_before,
  ilu_stalled,
  complex_values,
};

enum class Remedy {
  none,
  plain_factors,
  multigrid,
  new_levels,
  cut_boxes,
  smoothed_aggregates,
  ilu_alone,
  double_precision,
  fine_level_alone,
  step_back
};

struct Verdict {
  Finding finding = Finding::none;
  Remedy remedy = Remedy::none;
  double predicted = 0;               // sweeps or cycles
  std::optional<SweepCount> limit{};  // on the sweeps, if one grid would exceed it
  bool counts_earlier_solves = false;
  double work_for_digit = 0;  // of the multigrid that was left, if that is known
  bool is_taken_back = false;

  explicit operator bool() const { return finding != Finding::none; }
};

struct Plan {
  std::vector<Verdict> verdicts;  // the last one for each remedy
  double lost = 0;                // beside the next step, by the solves so far

  bool has(Remedy remedy) const;
  bool has_tried(Remedy remedy) const;
  // Of the multigrid before the last step up, if that step may be taken back; else 0.
  double earlier_work_for_digit() const;
};

// What is left of a solve on one grid, or what it took.
struct OneGridWork {
  double sweeps, reduction;
  Role role;
  bool is_on_constant_star;
  bool includes_estimate = false;  // of bounds that no formula gives
};

// A whole solve by a Krylov method on the user's Mat, around Jacobi or incomplete factors.
struct PlainWork {
  double steps, reduction;
  bool has_factors, is_symmetric;
};

// What is left of a solve with a multigrid, or what it took.
struct MultigridWork {
  double cycles, reduction;
  bool is_symmetric;
  bool has_regular_boxes = false, is_smoothed = false;
  double work_for_digit = 0;  // as counted on its levels
};

// What a multigrid still allows.
struct Choices {
  bool new_levels, smoothed_aggregates, double_precision, fine_level_alone;
  bool cut_boxes = false;  // in place of regular ones
  bool ilu_alone = false;
};

// The work lost beside the next step; negative if that is slower.
double loss_of(const OneGridWork &work);
double loss_of(const PlainWork &work);
double loss_of(const MultigridWork &work);

Verdict judge(const Plan &plan, const OneGridWork &ahead, double entries, SweepCount sweeps_left);
Verdict judge(const Plan &plan, const PlainWork &work, double entries, bool may_take_factors);
Verdict judge(const Plan &plan, const MultigridWork &ahead, const Choices &choices);
// With the cheapest remedy that is left, if there is one.
Verdict judge(Finding finding, const Choices &choices);

Plan after(Plan plan, const Verdict &verdict);
MultigridParameters parameters_for(const Plan &plan, const Settings &settings);

// For the viewer and for -info.
std::string words_for(const Verdict &verdict);

}  // namespace srj
