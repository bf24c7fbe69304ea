#include "solve/norms.hpp"

#include <array>
#include <cmath>

#include "support/vectorised.hpp"

namespace srj {
namespace {

// One pass and one reduction for all three. PETSc's split reductions would clash with those of a pipelined method
// that we may be running inside.
template <class Precondition>
Norms of_host_vector(Vec residual, Precondition precondition) {
  const PetscInt size = local_size(residual);
  const ReadArray values(residual);
  std::array<double, 3> sums = vectorised([=, r = values.data()] {
    std::array<std::array<double, running_sums>, 3> partial{};
    for_each_in_chains(0, size, [&](std::ptrdiff_t i, int chain) {
      const PetscScalar z = precondition(i, r[i]);
      const auto dot = [](PetscScalar u, PetscScalar v) {
        return has_complex_scalars ? std::real(u) * std::real(v) + std::imag(u) * std::imag(v) : std::real(u * v);
      };
      partial[0][chain] += dot(r[i], r[i]);
      partial[1][chain] += dot(z, z);
      partial[2][chain] += dot(r[i], z);
    });
    std::array<double, 3> totals{};
    for (std::size_t k = 0; k < totals.size(); k++)
      for (const double part : partial[k]) totals[k] += part;
    return totals;
  });
  reduce(comm_of(residual), sums.data(), sums.size(), MPI_SUM);
  return {std::sqrt(sums[0]), std::sqrt(sums[1]), std::sqrt(std::abs(sums[2]))};
}

Norms of_vectors(Vec residual, Vec work, bool lends_arrays) {
  // The natural norm of a complex operator needs the imaginary part too.
  if (lends_arrays && !has_complex_scalars) {
    const ReadArray z(work);
    return of_host_vector(residual, [z = z.data()](std::ptrdiff_t i, PetscScalar) { return z[i]; });
  }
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

Norms measure(const double *inverse_diagonal, Vec residual) {
  return of_host_vector(residual, [=](std::ptrdiff_t i, PetscScalar value) { return inverse_diagonal[i] * value; });
}

Norms measure(const UserOperator &op, Vec residual, Vec work) {
  op.precondition(residual, work);
  const double with_null_part = op.null_space() ? norm(work) : 0;
  op.remove_null_space(work);
  Norms norms = of_vectors(residual, work, op.lends_arrays);
  norms.with_null_part = with_null_part;
  return norms;
}

}  // namespace srj
