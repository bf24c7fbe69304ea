// SRJ as a linear solver.
#pragma once

#include "solve/method.hpp"
#include "solve/pass_iteration.hpp"

namespace srj {

class Solver final : public Method {
 public:
  explicit Solver(PetscObject ksp) : Method({ksp, Role::ksp}) {}

  // Collective.
  Outcome solve(const Task &task, Host &host);

  void reset() override;

 private:
  void drop_plan() override { fixed_plan_.reset(); }

  Outcome solve_to_tolerance(const Task &task, Host &host);
  Outcome iterate(const SolveContext &solve);
  // Returns the outcome if the passes ended the solve.
  std::optional<Outcome> try_passes(const SolveContext &solve, double one_grid_sweeps,
                                    std::optional<PassResult> &earlier);
  // Exactly the sweeps that were asked for, which is a fixed linear map: a smoother, or any solve without a test.
  Outcome solve_fixed(const Task &task, Host &host);
  Fault plan_fixed(const Task &task, const Operands &operands);
  void sweep_fixed(const Task &task, Host &host);

  Workspace workspace_;
  bool has_solved_ = false;
  std::pair<PetscInt, std::string> vectors_;                  // the size and type that it suits
  std::optional<std::pair<SweepCount, Purpose>> fixed_plan_;  // what the cycle was planned for, if it can be used again
};

}  // namespace srj
