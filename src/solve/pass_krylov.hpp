// Combines passes: by flexible conjugate gradients, or by GCR if the operator is not symmetric. Directions and the
// residual stay in the pass's fields and precision; only the solution is updated in double.
#pragma once

#include "solve/norms.hpp"
#include "solve/pass.hpp"

namespace srj {

class PassKrylov {
 public:
  virtual ~PassKrylov() = default;

  // Forgets the directions.
  virtual void restart() = 0;

  // Takes a true residual. Returns the norms of what is to be reduced, which leaves out the rows that only hold a
  // value, and for a singular operator the part that no x can change.
  virtual Norms load(Vec residual, double preconditioned_norm) = 0;

  // One pass of at most that many sweeps, and a step along it. Returns the norms of the updated residual, or nothing if
  // the direction shows that the pass or the operator is not definite.
  virtual std::optional<Norms> step(SweepCount most_sweeps, Vec x) = 0;

  // The Rayleigh quotient of BA for the first direction, which is near the solution.
  virtual double lowest_quotient() const = 0;
};

template <class Real>
std::unique_ptr<PassKrylov> make_pass_krylov(const Hierarchy &hierarchy, Pass<Real> &pass, MPI_Comm comm);

}  // namespace srj
