// The equation D⁻¹A x = rhs as the Krylov steps see it.
#pragma once

#include "multigrid/multigrid.hpp"
#include "operator/symmetry.hpp"
#include "operator/user_operator.hpp"

namespace srj {

struct KrylovSpace {
  std::shared_ptr<Operator> op;
  Field sizes;         // |D|, up to a constant factor
  Port inlet, outlet;  // they lack their vectors
  Symmetry symmetry;   // of D⁻¹A in the operator's inner product, and of the cycle with it
  Field constant;      // only if the operator is symmetric and that is a null vector
  // From the operator's rhs to its x, with at most that many sweeps. The stages follow.
  std::function<void(const Stages &last, SweepCount most_sweeps)> precondition;
  MultigridCycle *cycle = nullptr;  // if that is all that `precondition` applies
};

// Both are collective. The first is the cycle's own fine operator, whose products are fused with its sweeps, in its
// precision. It leaves out the Dirichlet rows, and its corrections go through Prepared::correct().
KrylovSpace fused_space(const Multigrid &multigrid, Part part);
// For any operator, on PETSc's own Vecs.
KrylovSpace general_space(Multigrid &multigrid, const UserOperator &user, Vec model);

}  // namespace srj
