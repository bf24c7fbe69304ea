// A solve to a tolerance on one grid: plan a cycle, run it on the correction, and do as the controller says.
#pragma once

#include "solve/solve_context.hpp"
#include "solve/stationary/controller.hpp"

namespace srj {

class Iteration {
 public:
  Iteration(const SolveContext &solve, Planner &planner);

  // Collective, as are the next two.
  void find_bounds();
  // One cycle, or as many weak ones as make a measurable difference, and what follows from it.
  void run_round();
  void finish();

  bool is_over() const { return is_over_; }
  Fault fault() const { return fault_; }
  // From the bounds or the last cycle's rate; 0 if neither tells.
  double sweeps_to_target() const;
  SweepCount sweeps_left() const;

 private:
  struct Round {
    Norms before;
    Steps steps;
    CycleResult result;
  };

  Goal goal() const;
  Round run_cycles();
  void keep();
  void test();
  void stop(Fault fault);
  bool is_hopeless() const;
  bool follows_new_operator();
  Decision carry_out(Action action, const Round &round);
  CycleOutcome outcome_of(const Round &round) const;

  SolveContext solve_;
  Planner &planner_;
  Controller controller_;
  Norms first_, least_;
  SweepCount first_sweep_;
  SweepCount search_budget_;  // for null vectors
  CycleResult last_;
  bool is_over_ = false;
  Fault fault_ = Fault::none;
};

}  // namespace srj
