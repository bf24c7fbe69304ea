#include "solve/norms.hpp"

#include <array>
#include <cmath>

namespace srj {
namespace {

// One pass and one reduction for all three. PETSc's split reductions would clash with those of a pipelined method
// that we may be running inside.
Norms of_host_vectors(Vec residual, Vec work) {
  const PetscInt size = local_size(residual);
  const ReadArray r(residual), z(work);
  // Several running sums hide the latency of each.
  constexpr PetscInt chains = 4;
  std::array<std::array<double, chains>, 3> partial{};
  const auto add = [&](PetscInt i, PetscInt chain) {
    partial[0][chain] += real_part(r[i] * r[i]);
    partial[1][chain] += real_part(z[i] * z[i]);
    partial[2][chain] += real_part(r[i] * z[i]);
  };
  for (PetscInt i = 0; i + chains <= size; i += chains)
    for (PetscInt chain = 0; chain < chains; chain++) add(i + chain, chain);
  for (PetscInt i = size - size % chains; i < size; i++) add(i, 0);
  std::array<double, 3> sums{};
  for (std::size_t k = 0; k < sums.size(); k++)
    for (const double part : partial[k]) sums[k] += part;
  reduce(comm_of(residual), sums.data(), sums.size(), MPI_SUM);
  return {std::sqrt(sums[0]), std::sqrt(sums[1]), std::sqrt(std::abs(sums[2]))};
}

Norms of_any_vectors(Vec residual, Vec work) {
  PetscScalar product = 0;
  SRJ_CALL(VecDot(residual, work, &product));
  return {norm(residual), norm(work), std::sqrt(PetscAbsScalar(product))};
}

}  // namespace

bool Norms::are_finite() const { return std::isfinite(residual) && std::isfinite(preconditioned); }

double Norms::ratio_to(const Norms &earlier) const {
  if (!are_finite()) return HUGE_VAL;
  return std::fmin(std::fmin(residual / earlier.residual, preconditioned / earlier.preconditioned),
                   natural / earlier.natural);
}

void Norms::keep_least(const Norms &other) {
  residual = std::min(residual, other.residual);
  preconditioned = std::min(preconditioned, other.preconditioned);
  natural = std::min(natural, other.natural);
}

Norms measure(const UserOperator &op, Vec residual, Vec work) {
  op.precondition(residual, work);
  const double with_null_part = op.null_space() ? norm(work) : 0;
  op.remove_null_space(work);
  Norms norms = is_on_host(residual) && !PetscDefined(USE_COMPLEX) ? of_host_vectors(residual, work)
                                                                   : of_any_vectors(residual, work);
  norms.with_null_part = with_null_part;
  return norms;
}

}  // namespace srj
