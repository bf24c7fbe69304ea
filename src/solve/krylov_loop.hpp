// A solve to a tolerance with a multigrid: Krylov steps, now and then the true residual, and a remedy where they
// fall short. It never goes back to the stationary iteration.
#pragma once

#include "solve/krylov.hpp"
#include "solve/solve_context.hpp"

namespace srj {

// The fused steps keep their fields from solve to solve.
struct KeptKrylov {
  std::unique_ptr<Krylov> steps;
  int generation = -1;  // of the multigrid that they work on
};

struct KrylovResult {
  Outcome outcome;  // its fault and its prediction
  int cycles = 0;
};

// Collective. The system's multigrid must have no defect.
KrylovResult run_krylov_loop(const SolveContext &solve, KeptKrylov &kept);

}  // namespace srj
