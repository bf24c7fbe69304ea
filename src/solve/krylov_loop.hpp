// A solve to a tolerance with a multigrid: Krylov steps, now and then the true residual, and a remedy where they
// fall short. It never goes back to the stationary iteration.
#pragma once

#include "solve/krylov_parts.hpp"
#include "solve/solve_context.hpp"

namespace srj {

// The steps keep their fields from solve to solve.
struct KeptKrylov {
  std::unique_ptr<KrylovParts> steps;
  std::string version;  // of the multigrid and of the operator that they work on
};

struct KrylovResult {
  Outcome outcome;  // its fault and its prediction
  int cycles = 0;
};

// Collective. The system's multigrid must have no defect.
KrylovResult run_krylov_loop(const SolveContext &solve, KeptKrylov &kept);

}  // namespace srj
