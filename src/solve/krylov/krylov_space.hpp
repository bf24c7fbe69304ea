// The equation D⁻¹A x = rhs on our own fields, as the Krylov steps see it.
#pragma once

#include "multigrid/multigrid.hpp"
#include "operator/user_operator.hpp"

namespace srj {

template <class Real>
struct KrylovSpace {
  MPI_Comm comm;
  FieldLayout layout;
  SparseFields<Real> &fields;
  UserRows user_rows;  // where the fields' rows lie in a Vec
  const PetscScalar *inverse_diagonal;
  const Real *weights;   // of the inner product, in which the operator is self-adjoint if it is symmetric
  const Real *diagonal;  // |D|, up to a constant factor
  bool is_symmetric, has_constant_null_vector;

  // From the fields' rhs to their x, with at most that many sweeps.
  std::function<void(const FusedWork<Real> &work, SweepCount most_sweeps)> precondition;
  // From their x to their spare.
  std::function<void(const FusedWork<Real> &work)> multiply;
  std::shared_ptr<void> storage;  // of what the pointers point to
};

template <class Real>
KrylovSpace<Real> fused_space(const Hierarchy &hierarchy, MultigridCycle<Real> &cycle);

// Collective.
KrylovSpace<double> general_space(Multigrid &multigrid, const UserOperator &op, Vec model);

}  // namespace srj
