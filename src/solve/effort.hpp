// How much a solver spends on its operator: one grid, the cheap hierarchy, double precision, the strong hierarchy.
// Effort only goes up. It takes the next step when the work lost so far, with what is safely predicted, exceeds what
// that step costs. Work is counted in float sweeps on the sparse kernel, never in seconds.
#pragma once

#include "coarse/sample.hpp"
#include "solve/settings.hpp"

namespace srj {

// What is left of a solve on one grid, or what it took.
struct OneGridWork {
  double sweeps, reduction;
  bool is_on_constant_star;
  bool includes_estimate = false;  // of bounds that no formula gives
};

class Effort {
 public:
  explicit Effort(const Owner &owner) : owner_(owner) {}

  // Why coarse levels should be built, or "".
  std::string case_for_levels(const OneGridWork &ahead, double entries, SweepCount sweeps_left) const;
  // The same for the strong hierarchy, given the cheap cycles that the reduction will take.
  std::string case_for_strong(double cycles, double reduction, bool is_symmetric) const;

  // After a solve that could have taken the next step.
  void count(const OneGridWork &done);
  void count(double cycles, double reduction, bool is_symmetric);

  void take_levels(const std::string &why);
  void take_double(const std::string &why);
  void take_strong(const std::string &why);
  // For the viewer.
  void note(const char *step, const std::string &why);

  MultigridParameters parameters(const Settings &settings) const;
  // Those that it took, in words.
  const std::vector<std::string> &steps() const { return steps_; }

 private:
  Owner owner_;
  bool in_double_ = false, is_strong_ = false;
  double lost_ = 0;  // beside the next step, by the solves so far
  std::vector<std::string> steps_;
};

}  // namespace srj
