// SRJ as a linear solver.
#pragma once

#include "solve/krylov_loop.hpp"
#include "solve/method.hpp"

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
  // Each is empty if the solve is to go on in another way.
  std::optional<Outcome> iterate_plainly(const SolveContext &solve);
  std::optional<Outcome> iterate_with_ilu_alone(const SolveContext &solve);
  std::optional<Outcome> iterate_on_one_grid(const SolveContext &solve, bool may_step_up);
  // Exactly the sweeps that were asked for, which is a fixed linear map: a smoother, or any solve without a test.
  Outcome solve_fixed(const Task &task, Host &host);
  Fault plan_fixed(const Task &task, const Operands &operands);
  void sweep_fixed(const Task &task, Host &host);

  Workspace workspace_;
  KeptKrylov krylov_;
  std::pair<PetscInt, std::string> vectors_;                  // the size and type that it suits
  std::optional<std::pair<SweepCount, Purpose>> fixed_plan_;  // what the cycle was planned for, if it can be used again
};

}  // namespace srj
