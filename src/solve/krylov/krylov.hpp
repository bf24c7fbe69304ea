// Steps of flexible conjugate gradients, or of GCR if the operator is not symmetric, with a multigrid cycle as the
// preconditioner. Directions and the residual stay in our own fields; only the solution is a Vec.
#pragma once

#include "multigrid/multigrid.hpp"
#include "solve/norms.hpp"

namespace srj {

struct KrylovStep {
  Norms norms;      // of the updated residual, each up to a constant factor
  double progress;  // falls as the error does, even while the residual rests
  // Of D⁻¹A along the direction. In float only the first step finds it, and the others repeat that.
  double rayleigh_quotient;
};

class Krylov {
 public:
  virtual ~Krylov() = default;

  // Forgets the directions.
  virtual void restart() = 0;

  // Takes a true residual. Returns the norms of what is to be reduced, which for a singular operator leaves out the
  // part that no x can change.
  virtual Norms load(Vec residual, double preconditioned_norm) = 0;

  // One cycle of at most that many sweeps, and a step along it. There is no step, and the norms are not finite, if the
  // direction has no positive energy.
  virtual KrylovStep step(SweepCount most_sweeps, Vec x) = 0;

  virtual bool is_symmetric() const = 0;
};

// For the multigrid's own matrix, whose products are then fused with its sweeps, in its precision. It leaves out the
// fixed rows, and x is the y of the hierarchy's substitution.
std::unique_ptr<Krylov> fused_krylov(const Multigrid &multigrid);

// Collective. For any operator, in double.
std::unique_ptr<Krylov> general_krylov(Multigrid &multigrid, const UserOperator &op, Vec model);

}  // namespace srj
