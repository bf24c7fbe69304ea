// What the KSP's two kinds of solve share.
#pragma once

#include "plugin/progress.hpp"

namespace srj {

struct KspState : Engine {
  explicit KspState(KSP ksp) : Engine(as_object(ksp), Role::ksp) {}

  void reset() override {
    Engine::reset();
    residual.reset();
    scratch.reset();
    checkpoint.reset();
    fixed_plan.reset();
    norm_weight = 0;
  }
  void settings_changed() override { fixed_plan.reset(); }

  OwnedVec residual, scratch, checkpoint;
  std::optional<std::pair<SweepCount, Need>> fixed_plan;  // what `cycle` was planned for, if it can be used again
  double norm_weight = 0;  // the KSP's norm over the natural one, for the residuals of recent cycles
  PetscInt rows = 0;
  bool chose_pc = false;
};

Operator operator_of(KSP ksp);

// Brings the state up to date with the KSP's operators.
void follow_operators(KSP ksp, KspState &state);

// Runs one leg from a zero correction and adds it to the solution, showing the monitors every sweep but the last.
void run_watched(KSP ksp, KspState &state, const Steps &steps, Vec residual, Vec correction);

}  // namespace srj
