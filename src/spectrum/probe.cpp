#include "spectrum/probe.hpp"

#include <petscdmda.h>

#include <cmath>
#include <cstdint>
#include <numeric>

#include "operator/symmetry.hpp"
#include "support/noise.hpp"

namespace srj {
namespace {

// The roots of two diagonal entries differ by this factor only if one is a penalty.
constexpr double penalty_ratio = 1e5;
// The round-off in two products and two sums, in units of the machine's.
constexpr double symmetry_roundings = 1e3;
// A vector with less than this share outside the decoupled rows is left as it is.
constexpr double least_coupled_share = 1e-3;

// The diagonal of B⁻¹ if B is diagonal, or else that of the matrix that B was built from; null if there is none.
OwnedVec diagonal_of(const Sweeper &sweeper) {
  OwnedVec diagonal;
  Mat source = nullptr;
  SRJ_CALL(PCGetOperators(sweeper.op().pc, nullptr, &source));
  if (sweeper.inverse_diagonal()) {
    diagonal = copy_of(sweeper.inverse_diagonal());
    SRJ_CALL(VecReciprocal(diagonal));
  } else if (has_type(source, {MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ, MATSEQSBAIJ, MATMPISBAIJ, MATSEQDENSE,
                               MATMPIDENSE})) {
    diagonal = sweeper.new_vector();
    SRJ_CALL(MatGetDiagonal(source, diagonal));
  }
  return diagonal;
}

// A subdomain's DMDA reports its parent's coordinates and size.
DMDALocalInfo info_without_offset(DM dm) {
  DMDALocalInfo info{};
  std::array<PetscInt, 3> offset{};
  SRJ_CALL(DMDAGetLocalInfo(dm, &info));
  SRJ_CALL(DMDAGetOffset(dm, &offset[0], &offset[1], &offset[2], nullptr, nullptr, nullptr));
  std::array<PetscInt, 2> ranks{};
  std::array<const PetscInt *, 2> shares{};
  SRJ_CALL(DMDAGetInfo(dm, nullptr, nullptr, nullptr, nullptr, &ranks[0], &ranks[1], nullptr, nullptr, nullptr, nullptr,
                       nullptr, nullptr, nullptr));
  SRJ_CALL(DMDAGetOwnershipRanges(dm, &shares[0], &shares[1], nullptr));
  info.mx = std::accumulate(shares[0], shares[0] + ranks[0], PetscInt{0});
  info.my = info.dim > 1 ? std::accumulate(shares[1], shares[1] + ranks[1], PetscInt{0}) : 1;
  info.xs -= offset[0];
  info.ys -= offset[1];
  info.zs -= offset[2];
  return info;
}

struct DiagonalRange {
  double has_negative = 0, has_positive = 0, largest = 0, minus_smallest = -HUGE_VAL;
};

// Turns a diagonal into √|diagonal|, with 1 for 0. The range is that of the result.
DiagonalRange make_scaling(Vec diagonal) {
  DiagonalRange range;
  const PetscInt size = local_size(diagonal);
  const WriteArray values(diagonal);
  for (PetscInt i = 0; i < size; i++) {
    if (real_part(values[i]) != 0) (real_part(values[i]) > 0 ? range.has_positive : range.has_negative) = 1;
    const double root = values[i] == PetscScalar(0) ? 1 : std::sqrt(PetscAbsScalar(values[i]));
    values[i] = root;
    range.largest = std::max(range.largest, root);
    range.minus_smallest = std::max(range.minus_smallest, -root);
  }
  reduce(comm_of(diagonal), reinterpret_cast<double *>(&range), sizeof(range) / sizeof(double), MPI_MAX);
  return range;
}

template <class Apply>
bool is_symmetric_on(Vec u, Vec v, Vec image, Apply apply) {
  return symmetric_part_on(u, v, image, symmetry_roundings * PETSC_MACHINE_EPSILON, apply).symmetry ==
         Symmetry::hermitian;
}

}  // namespace

void fill_with_noise(Mat matrix, Vec vector, unsigned seed) {
  PetscInt first = 0, end = 0;
  SRJ_CALL(VecGetOwnershipRange(vector, &first, &end));
  DM dm = nullptr;
  SRJ_CALL(MatGetDM(matrix, &dm));
  const DMDALocalInfo grid = dm && has_type(dm, {DMDA}) ? info_without_offset(dm) : DMDALocalInfo{};
  const PetscInt width = grid.xm * grid.dof;
  const bool is_on_grid = width > 0 && width * grid.ym * grid.zm == end - first;
  const WriteArray values(vector);
  for (PetscInt i = 0, line = 0; i < end - first; line++) {
    const std::int64_t natural =
        is_on_grid
            ? (((std::int64_t{grid.zs} + line / grid.ym) * grid.my + grid.ys + line % grid.ym) * grid.mx + grid.xs) *
                  grid.dof
            : first;
    for (PetscInt k = 0; k < (is_on_grid ? width : end - first); k++) values[i++] = noise_at(natural + k, seed);
  }
}

double normalize(Vec vector) {
  const double size = norm(vector);
  if (std::isnormal(size)) SRJ_CALL(VecScale(vector, 1 / size));
  return size;
}

Probe probe(const Sweeper &sweeper, bool transposed) {
  const UserOperator op = sweeper.op(transposed);
  Probe found;
  found.scaling = diagonal_of(sweeper);
  const DiagonalRange range = found.scaling ? make_scaling(found.scaling) : DiagonalRange{};
  const bool has_both_signs = range.has_negative != 0 && range.has_positive != 0;
  found.has_penalty_rows = range.largest > -penalty_ratio * range.minus_smallest;

  OwnedVec u = sweeper.new_vector(), v = vector_like(u), au = vector_like(u);
  fill_with_noise(op.matrix, u, 0);
  fill_with_noise(op.matrix, v, 1);
  for (Vec vector : std::array<Vec, 2>{u, v})
    if (found.scaling) SRJ_CALL(VecPointwiseDivide(vector, vector, found.scaling));
  found.is_self_adjoint = is_symmetric_on(u, v, au, [&](Vec x, Vec y) { op.multiply(x, y); }) && !has_both_signs;
  if (found.is_self_adjoint && !sweeper.inverse_diagonal()) {
    op.multiply(v, u);
    std::swap(u, v);
    found.is_self_adjoint = is_symmetric_on(au, v, u, [&](Vec x, Vec y) { op.precondition(x, y); });
  } else {
    op.precondition(au, u);
  }
  found.is_finite = std::isfinite(norm(u, NORM_1));
  found.is_symmetric_when_scaled = found.is_self_adjoint && sweeper.inverse_diagonal();

  if (found.is_finite && !found.is_self_adjoint && found.scaling) {
    // Of two similar matrices, that with the smaller Frobenius norm is nearer to normal.
    OwnedVec av = vector_like(v);
    fill_with_noise(op.matrix, v, 0);
    op.apply(v, av, au);
    SRJ_CALL(VecPointwiseMult(v, u, found.scaling));
    if (norm(av) < norm(v)) {
      found.scaling.reset();
      std::swap(u, av);
    }
  }
  found.start = std::move(u);
  return found;
}

void clear_decoupled_rows(const Sweeper &sweeper, bool transposed, Vec vector) {
  if (!has_type(sweeper.op().pc, {PCJACOBI})) return;
  // Those rows of BA are rows of the identity.
  const OwnedVec cleared = vector_like(vector), work = vector_like(vector);
  sweeper.op(transposed).apply(vector, cleared, work);
  SRJ_CALL(VecAYPX(cleared, -1, vector));
  if (norm(cleared) > least_coupled_share * norm(vector)) SRJ_CALL(VecCopy(cleared, vector));
}

}  // namespace srj
