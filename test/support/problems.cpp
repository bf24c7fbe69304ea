#include "support/problems.hpp"

#include <cmath>

#include "spectrum/probe.hpp"

namespace srj::test {
namespace {

// Calls visit(at, offset, target) for every entry of the rows in a box. Periodic targets are not wrapped.
template <class Visit>
void for_each_entry(const GridSpec &spec, const Box &rows, Visit visit) {
  const Box reach = Box{{0, 0, 0}, {1, 1, 1}}.grown({1, spec.size[1] > 1, spec.size[2] > 1}, spec.width);
  const auto for_each_point = [](const Box &box, auto body) {
    box.for_each_line([&](Point at) {
      for (; at[0] < box.high[0]; at[0]++) body(at);
    });
  };
  for_each_point(rows, [&](const Point &at) {
    for_each_point(reach, [&](const Point &offset) {
      if (!spec.box && std::count(offset.begin(), offset.end(), 0) < 2) return;
      Point target = at;
      for (int axis = 0; axis < 3; axis++) {
        target[axis] += offset[axis];
        if (!spec.periodic[axis] && (target[axis] < 0 || target[axis] >= spec.size[axis])) return;
      }
      visit(at, offset, target);
    });
  });
}

bool holds_boundary_value(const GridSpec &spec, const std::array<Side, 6> &sides, const Point &at,
                          bool decoupled_only) {
  for (int side = 0; side < 2 * spec.dimensions(); side++) {
    const bool is_on_side = at[side / 2] == (side % 2 == 0 ? 0 : spec.size[side / 2] - 1);
    if (is_on_side && (sides[side] == Side::decoupled || (!decoupled_only && sides[side] == Side::identity_rows)))
      return true;
  }
  return false;
}

}  // namespace

void finish_assembly(Mat matrix) {
  SRJ_CALL(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  SRJ_CALL(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

OwnedMat assemble(PetscInt size, const Entries &entries, PetscInt local_size, int block_size) {
  PetscInt end = 0;
  SRJ_CALL(PetscSplitOwnershipBlock(PETSC_COMM_WORLD, block_size, &local_size, &size));
  SRJ_CALL_MPI(MPI_Scan(&local_size, &end, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD));
  const PetscInt first = end - local_size;
  std::vector<PetscInt> own(local_size), other(local_size);
  for (const auto &[row, column, value] : entries) {
    if (row < first || row >= end) continue;
    const bool is_own = column >= first && column < end;
    PetscInt &length = (is_own ? own : other)[row - first];
    if (length < (is_own ? local_size : size - local_size)) length++;
  }
  OwnedMat matrix;
  SRJ_CALL(MatCreate(PETSC_COMM_WORLD, matrix.receive()));
  SRJ_CALL(MatSetSizes(matrix, local_size, local_size, size, size));
  SRJ_CALL(MatSetBlockSize(matrix, block_size));
  SRJ_CALL(MatSetType(matrix, MATAIJ));
  SRJ_CALL(MatSeqAIJSetPreallocation(matrix, 0, own.data()));
  SRJ_CALL(MatMPIAIJSetPreallocation(matrix, 0, own.data(), 0, other.data()));
  for (const auto &[row, column, value] : entries)
    if (row >= first && row < end) SRJ_CALL(MatSetValue(matrix, row, column, value, ADD_VALUES));
  finish_assembly(matrix);
  return matrix;
}

OwnedMat mat_of(const Rows &rows) {
  Entries entries;
  for (PetscInt row = 0; row < rows.count; row++)
    rows.for_each_entry(row, [&](PetscInt column, double value) {
      entries.push_back({rows.first_row + row, rows.global(column), value});
    });
  return assemble(rows.global_count(), entries, rows.count);
}

Entries tridiagonal(PetscInt size, double below, double diagonal, double above) {
  Entries entries;
  for (PetscInt i = 0; i < size; i++) {
    entries.push_back({i, i, diagonal});
    if (i > 0) entries.insert(entries.end(), {{i, i - 1, below}, {i - 1, i, above}});
  }
  return entries;
}

Entries laplacian(PetscInt n, bool neumann) {
  Entries entries = advection(n, 0, false);
  for (const Entry &entry : advection(n, 0, false))
    if (neumann) entries.push_back({entry.row, entry.row, -entry.value});
  return entries;
}

Entries advection(PetscInt n, double peclet, bool upwind) {
  Entries entries;
  for (PetscInt row = 0; row < n * n; row++)
    for (const PetscInt stride : {PetscInt{1}, n}) {
      const double speed = stride == 1 ? peclet : peclet / 2, diffusion = 1 + (upwind ? speed / 2 : 0);
      const PetscInt at = row / stride % n;
      entries.push_back({row, row, 2 * diffusion});
      if (at > 0) entries.push_back({row, row - stride, -diffusion - speed / 2});
      if (at < n - 1) entries.push_back({row, row + stride, -diffusion + speed / 2});
    }
  return entries;
}

Entries random_m_matrix(std::mt19937 &random, PetscInt size, bool symmetric) {
  std::uniform_real_distribution<double> uniform;
  const double shift = std::pow(10, -4 * uniform(random));
  Entries entries;
  for (PetscInt row = 0; row < size; row++) {
    entries.push_back({row, row, shift * (0.1 + uniform(random))});
    for (int edge = 0; row > 0 && edge < 2; edge++) {
      const PetscInt other = row - 1 - static_cast<PetscInt>(random() % std::min<PetscInt>(row, edge == 0 ? 3 : 20));
      const double there = std::pow(10, -2 * uniform(random)), back = symmetric ? there : there * 2 * uniform(random);
      entries.insert(entries.end(),
                     {{row, row, there}, {row, other, -there}, {other, other, back}, {other, row, -back}});
    }
  }
  return entries;
}

Entries random_spd_matrix(std::mt19937 &random, PetscInt size) {
  std::uniform_real_distribution<double> uniform;
  const double shift = std::pow(10, -4 * uniform(random));
  Entries entries;
  for (PetscInt row = 0; row < size; row++) {
    entries.push_back({row, row, shift});
    Entries factor;
    for (int k = 0; k < 4; k++)
      factor.push_back({row, static_cast<PetscInt>(random() % size), 2 * uniform(random) - 1});
    for (const Entry &a : factor)
      for (const Entry &b : factor) entries.push_back({a.column, b.column, a.value * b.value});
  }
  return entries;
}

Entries scaled(Entries entries, const std::function<double(PetscInt, PetscInt)> &factor) {
  for (Entry &entry : entries) entry.value *= factor(entry.row, entry.column);
  return entries;
}

Handle<DM, DMDestroy> dmda_of(const GridSpec &spec, int unknowns) {
  const auto side = [&](int axis) { return spec.periodic[axis] ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE; };
  Handle<DM, DMDestroy> dm;
  SRJ_CALL(DMDACreate(PETSC_COMM_WORLD, dm.receive()));
  SRJ_CALL(DMSetDimension(dm, spec.dimensions()));
  SRJ_CALL(DMDASetSizes(dm, spec.size[0], spec.size[1], spec.size[2]));
  SRJ_CALL(DMDASetNumProcs(dm, spec.ranks[0], spec.ranks[1], spec.ranks[2]));
  SRJ_CALL(DMDASetBoundaryType(dm, side(0), side(1), side(2)));
  SRJ_CALL(DMDASetDof(dm, unknowns));
  SRJ_CALL(DMDASetStencilType(dm, spec.box ? DMDA_STENCIL_BOX : DMDA_STENCIL_STAR));
  SRJ_CALL(DMDASetStencilWidth(dm, spec.width));
  SRJ_CALL(DMSetUp(dm));
  return dm;
}

Box own_box(DM dm) {
  std::array<PetscInt, 3> low{}, count{};
  SRJ_CALL(DMDAGetCorners(dm, &low[0], &low[1], &low[2], &count[0], &count[1], &count[2]));
  Box own;
  for (int axis = 0; axis < 3; axis++) {
    own.low[axis] = static_cast<int>(low[axis]);
    own.high[axis] = static_cast<int>(low[axis] + count[axis]);
  }
  return own;
}

OwnedMat grid_matrix(const GridSpec &spec, const StencilRule &rule) {
  const Handle<DM, DMDestroy> dm = dmda_of(spec, 1);
  OwnedMat matrix;
  SRJ_CALL(DMCreateMatrix(dm, matrix.receive()));
  for_each_entry(spec, own_box(dm), [&](const Point &at, const Point &offset, const Point &target) {
    const MatStencil row{at[2], at[1], at[0], 0}, column{target[2], target[1], target[0], 0};
    const PetscScalar value = rule(at, offset);
    SRJ_CALL(MatSetValuesStencil(matrix, 1, &row, 1, &column, &value, ADD_VALUES));
  });
  finish_assembly(matrix);
  return matrix;
}

OwnedMat plain_grid_matrix(const GridSpec &spec, const StencilRule &rule, PetscInt local_size) {
  const Box grid{{0, 0, 0}, spec.size};
  Entries entries;
  for_each_entry(spec, grid, [&](const Point &at, const Point &offset, Point target) {
    for (int axis = 0; axis < 3; axis++) target[axis] = (target[axis] + spec.size[axis]) % spec.size[axis];
    entries.push_back(
        {static_cast<PetscInt>(grid.index(at)), static_cast<PetscInt>(grid.index(target)), rule(at, offset)});
  });
  return assemble(static_cast<PetscInt>(grid.volume()), entries, local_size);
}

StencilRule cartesian_rule(const GridSpec &spec, const std::array<Side, 6> &sides,
                           const std::array<double, 3> &coupling) {
  return [=](const Point &at, const Point &offset) {
    const bool is_centre = offset == Point{};
    if (holds_boundary_value(spec, sides, at, false)) return is_centre ? 1.0 : 0.0;
    if (holds_boundary_value(spec, sides, {at[0] + offset[0], at[1] + offset[1], at[2] + offset[2]}, true)) return 0.0;
    double value = 0;
    for (int side = 0; side < 2 * spec.dimensions(); side++) {
      const int axis = side / 2, outward = side % 2 == 0 ? -1 : 1;
      const bool is_on_side = at[axis] == (outward < 0 ? 0 : spec.size[axis] - 1);
      const auto is = [&](Side kind) { return is_on_side && sides[side] == kind; };
      if (is_centre) value += coupling[axis] * (is(Side::dirichlet_face) ? 2 : is(Side::neumann_face) ? 0 : 1);
      if (offset[axis] == -outward) value -= coupling[axis] * (is(Side::neumann_point) ? 2 : 1);
    }
    return value;
  };
}

OwnedMat diffusion_matrix(int dimensions, int n, double contrast) {
  const GridSpec spec{{n, n, dimensions == 3 ? n : 1}};
  std::array<Side, 6> sides{};
  sides.fill(Side::decoupled);
  const auto face = [=](const Point &at, int axis, int step) {
    std::array<double, 3> p{};
    for (int a = 0; a < 3; a++) p[a] = (at[a] + (a == axis ? 0.5 * step : 0)) / (n - 1);
    return std::pow(contrast, 0.5 + 0.5 * std::sin(7 * p[0] + 1) * std::cos(5 * p[1]) * std::cos(3 * p[2]));
  };
  const StencilRule pattern = cartesian_rule(spec, sides);
  return grid_matrix(spec, [&](const Point &at, const Point &offset) {
    double value = 0;
    for (int axis = 0; axis < dimensions; axis++) {
      if (offset == Point{}) value += face(at, axis, -1) + face(at, axis, 1);
      if (offset[axis] != 0) value = pattern(at, offset) * face(at, axis, offset[axis]);
    }
    return value;
  });
}

StencilRule conduction_rule(const GridSpec &spec, const Conductance &conductance, int open_axes) {
  const auto through = [=](const Point &at, int axis, int step) {
    const int face = at[axis] + (step > 0 ? 1 : 0);
    const bool is_side = face % spec.size[axis] == 0;
    if (is_side && !spec.periodic[axis] && axis >= open_axes) return 0.0;
    Place place{};
    for (int a = 0; a < 3; a++)
      place[a] = (a != axis ? at[a] + 0.5 : is_side && spec.periodic[a] ? 0 : face) / spec.size[a];
    return conductance(place, axis);
  };
  return [=](const Point &at, const Point &offset) {
    double diagonal = 0;
    for (int axis = 0; axis < spec.dimensions(); axis++) {
      if (offset[axis] != 0) return -through(at, axis, offset[axis]);
      if (offset == Point{}) diagonal += through(at, axis, -1) + through(at, axis, 1);
    }
    return diagonal == 0 ? 1 : diagonal;
  };
}

OwnedMat conduction_matrix(const GridSpec &spec, const Conductance &conductance, int open_axes) {
  return grid_matrix(spec, conduction_rule(spec, conductance, open_axes));
}

void attach_constant_null_space(Mat matrix) {
  Handle<MatNullSpace, MatNullSpaceDestroy> constants;
  SRJ_CALL(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.receive()));
  SRJ_CALL(MatSetNullSpace(matrix, constants));
}

double hashed(const Point &at, const Point &offset) {
  std::uint64_t bits = 1;
  for (const Point &point : {at, offset})
    for (const int coordinate : point)
      bits = (bits ^ (bits >> 29) ^ static_cast<std::uint32_t>(coordinate)) * 0x9e3779b97f4a7c15;
  return static_cast<double>(bits >> 11) * 0x1p-53;
}

OwnedVec vector_of(Mat matrix, const std::function<double(PetscInt)> &value) {
  OwnedVec vector = vector_for(matrix);
  PetscInt first = 0, end = 0;
  SRJ_CALL(VecGetOwnershipRange(vector, &first, &end));
  const WriteArray values(vector);
  for (PetscInt row = first; row < end; row++) values[row - first] = value(row);
  return vector;
}

OwnedVec noise_for(Mat matrix, unsigned seed) {
  OwnedVec vector = vector_for(matrix);
  fill_with_noise(matrix, vector, seed);
  return vector;
}

OwnedVec complex_vector_of(Mat matrix, const std::function<std::complex<double>(PetscInt row)> &value) {
  OwnedVec vector = vector_of(matrix, [&](PetscInt row) { return value(row).real(); });
  SRJ_CALL(VecAXPY(vector, scalar_of({0, 1}), vector_of(matrix, [&](PetscInt row) { return value(row).imag(); })));
  return vector;
}

OwnedVec complex_noise_for(Mat matrix, unsigned seed) {
  OwnedVec vector = noise_for(matrix, seed);
  SRJ_CALL(VecAXPY(vector, scalar_of({0, 1}), noise_for(matrix, ~seed)));
  return vector;
}

void turn_couplings(Mat matrix, const std::function<double(PetscInt row, PetscInt column)> &angle) {
  std::vector<std::tuple<PetscInt, PetscInt, PetscScalar>> entries;
  {
    const AijScalars rows(matrix, comm_of(matrix));
    for (PetscInt row = 0; row < rows.count; row++)
      rows.for_each_scalar(row, [&](PetscInt column, PetscScalar value) {
        entries.emplace_back(rows.global(row), rows.global(column), value);
      });
  }
  for (const auto &[row, column, value] : entries)
    if (row != column)
      SRJ_CALL(MatSetValue(matrix, row, column, value * scalar_of(std::polar(1.0, angle(row, column))), INSERT_VALUES));
  finish_assembly(matrix);
}

void add_mass(Mat matrix, const std::function<std::complex<double>(PetscInt row)> &share) {
  const OwnedVec diagonal = vector_for(matrix);
  SRJ_CALL(MatGetDiagonal(matrix, diagonal));
  SRJ_CALL(VecPointwiseMult(diagonal, diagonal, complex_vector_of(matrix, share)));
  SRJ_CALL(MatDiagonalSet(matrix, diagonal, ADD_VALUES));
}

OwnedVec product(Mat matrix, Vec x) {
  OwnedVec y = vector_like(x);
  SRJ_CALL(MatMult(matrix, x, y));
  return y;
}

std::vector<std::complex<double>> jacobi_eigenvalues(Mat matrix) {
  OwnedMat whole;
  SRJ_CALL(MatCreateRedundantMatrix(matrix, size_of(PETSC_COMM_WORLD), PETSC_COMM_SELF, MAT_INITIAL_MATRIX,
                                    whole.receive()));
  Handle<KSP, KSPDestroy> ksp;
  PC pc = nullptr;
  SRJ_CALL(KSPCreate(PETSC_COMM_SELF, ksp.receive()));
  SRJ_CALL(KSPSetOperators(ksp, whole, whole));
  SRJ_CALL(KSPGetPC(ksp, &pc));
  SRJ_CALL(PCSetType(pc, PCJACOBI));
  SRJ_CALL(KSPSetUp(ksp));
  const PetscInt size = rows_of(matrix);
  std::vector<PetscReal> real(size), imaginary(size);
  SRJ_CALL(KSPComputeEigenvaluesExplicitly(ksp, size, real.data(), imaginary.data()));
  std::vector<std::complex<double>> eigenvalues;
  eigenvalues.reserve(size);
  for (PetscInt i = 0; i < size; i++) eigenvalues.emplace_back(real[i], imaginary[i]);
  return eigenvalues;
}

}  // namespace srj::test
