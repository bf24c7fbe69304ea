// SRJ as a preconditioner: one fixed M-cycle, or one multigrid cycle, from zero.
#pragma once

#include "solve/method.hpp"

namespace srj {

class Preconditioner final : public Method {
 public:
  explicit Preconditioner(PetscObject pc) : Method({pc, Role::pc}) {}

  void reset() override;

  bool is_planned() const { return is_planned_; }

  // Collective. Plans anew if the operator or the settings have changed.
  Fault set_up(const Operands &operands);

  // Collective, after that. Builds and tries out a multigrid's cycle, which waits until its precision is known. Float
  // is allowed only inside a method that corrects its round-off.
  Fault finish_set_up(bool allows_float);

  // Collective, after those two have found no fault.
  void apply(Vec x, Vec y, bool transposed, bool allows_float);

  // After a Krylov method's solve, with what its applications achieved.
  void note_solve(double reduction, bool has_failed);

 private:
  void drop_plan() override { is_planned_ = false; }

  // Each returns whether the PC is to be that: a few sweeps with the user's Mat, or a multigrid cycle.
  bool plan_plain_sweeps();
  bool plan_multigrid();
  // Takes more effort as long as that is of use. Returns whether the cycle is sound.
  bool try_multigrid();
  Fault plan();
  SweepCount default_sweeps();

  std::optional<MatOperator> plain_;  // if those are few sweeps
  bool is_plain_transposed_ = false;
  Cycle float_cycle_;  // the same polynomial in the form that float needs; empty where float is of no use
  bool is_planned_ = false;
  int tested_generation_ = -1, applications_ = 0;
};

}  // namespace srj
