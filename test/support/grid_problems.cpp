#include "support/grid_problems.hpp"

#include <cmath>
#include <numeric>

namespace srj::test {
namespace {

bool is_in_ball(const Place &at) {
  return std::hypot(std::fmod(at[0], 0.5) - 0.24, std::fmod(at[1], 0.5) - 0.27, (at[2] - 0.5) / 2) < 0.17;
}

double radius(const Place &at) { return 0.1 + 0.9 * at[0]; }
double sine(const Place &at) { return std::sin(M_PI * (0.004 + 0.992 * at[1])); }

// The integral over the unit cube of ∂N_a/∂x_p ∂N_b/∂x_q, for the corners a and b.
double gradient_product(int dimensions, int a, int b, int p, int q) {
  double product = 1;
  for (int axis = 0; axis < dimensions; axis++) {
    const double first = (a >> axis & 1) * 2 - 1, second = (b >> axis & 1) * 2 - 1;
    product *=
        (axis == p ? first : 0.5) * (axis == q ? second : 0.5) * (axis != p && axis != q ? 1 + first * second / 3 : 1);
  }
  return product;
}

}  // namespace

OwnedMat GridProblem::matrix(Point size, bool has_dm) const {
  GridSpec spec{size};
  for (int axis = 0; axis < spec.dimensions(); axis++) spec.periodic[axis] = periodic[axis];
  const StencilRule plain = conduction_rule(spec, conductance, open_axes);
  const auto rule = [&](const Point &at, const Point &offset) {
    return plain(at, offset) * (row_scale ? row_scale({(at[0] + 0.5) / size[0], (at[1] + 0.5) / size[1], 0}) : 1);
  };
  OwnedMat result = has_dm ? grid_matrix(spec, rule) : plain_grid_matrix(spec, rule);
  if (open_axes == 0) attach_constant_null_space(result);
  return result;
}

const std::vector<GridProblem> &grid_problems() {
  static const std::vector<GridProblem> problems{
      {"smooth", [](const Place &at, int) { return std::pow(10, std::sin(7 * at[0]) * std::cos(5 * at[1] + at[2])); }},
      {"flat", [](const Place &, int axis) { return axis == 1 ? 1000 : 1; }, 1},
      {"bubbles", [](const Place &at, int) { return is_in_ball(at) ? 1000 : 1; }, 0},
      {"obstacles", [](const Place &at, int) { return at[0] > 0.3 && at[0] < 0.7 && at[1] < 0.6 ? 0 : 1; }, 1},
      {"channel",
       [](const Place &at, int axis) { return std::pow(std::cosh(4 * at[1] - 2), axis == 1 ? 2 : -2); },
       0,
       {true, false, true}},
      {"rock",
       [](const Place &at, int) {
         return std::pow(1e3, hashed({int(5.1 * at[0]), int(5.1 * at[1]), int(5.1 * at[2])}));
       },
       1},
      {"spherical",
       [](const Place &at, int axis) {
         return axis == 0 ? radius(at) * radius(at) * sine(at) : axis == 1 ? sine(at) / 10 : 0.03 / sine(at);
       },
       1,
       {false, false, true},
       [](const Place &at) { return 1 / (radius(at) * radius(at) * sine(at)); }},
      {"negative", [](const Place &, int) { return 1; }, 3, {}, [](const Place &) { return -1e30; }}};
  return problems;
}

OwnedMat split_basin_matrix(int side, int layers, bool all_ranks_split_layers) {
  const int ranks = size_of(PETSC_COMM_WORLD), along_z = all_ranks_split_layers || ranks % 2 != 0 ? ranks : 2;
  GridSpec spec{{side, side, layers}};
  spec.ranks = {ranks / along_z, 1, along_z};
  return conduction_matrix(
      spec, [](const Place &, int axis) { return axis == 2 ? 1e4 : 1; }, 1);
}

OwnedMat flow_matrix(int side, double peclet) {
  return grid_matrix({{side, side, 1}}, [=](const Point &at, const Point &offset) {
    const std::array speed{peclet * (2 * (at[1] + 0.5) / side - 1) / side,
                           peclet * (1 - 2 * (at[0] + 0.5) / side) / side};
    if (offset == Point{}) return 4 + std::abs(speed[0]) + std::abs(speed[1]);
    return -1 - std::max(0.0, -offset[0] * speed[0] - offset[1] * speed[1]);
  });
}

OwnedMat ghost_row_matrix(int side, const std::vector<double> &ghost_row) {
  Entries entries =
      scaled(laplacian(side), [=](PetscInt row, PetscInt) { return row % side % (side - 1) == 0 ? 0 : -side * side; });
  for (PetscInt first = 0, last = side - 1; first < PetscInt{side} * side; first += side, last += side)
    for (PetscInt k = 0; k < static_cast<PetscInt>(ghost_row.size()); k++)
      entries.insert(entries.end(), {{first, first + k, ghost_row[k]}, {last, last - k, ghost_row[k]}});
  return assemble(PetscInt{side} * side, entries);
}

OwnedMat triangle_matrix(int side) {
  std::vector<PetscInt> number(std::size_t(side) * side);
  std::iota(number.begin(), number.end(), 0);
  std::mt19937 random(side);
  for (auto block = number.begin(); number.end() - block >= 50; block += 50) std::shuffle(block, block + 50, random);
  Entries entries;
  const auto add_triangle = [&](const std::array<Point, 3> &corners) {
    std::array<std::complex<double>, 3> at;
    for (int k = 0; k < 3; k++)
      at[k] = {corners[k][0] + 0.4 * hashed(corners[k]), corners[k][1] + 0.4 * hashed({}, corners[k])};
    const auto edge = [&](int k) { return at[(k + 1) % 3] - at[(k + 2) % 3]; };
    const auto is_inner = [&](const Point &p) { return p[0] >= 0 && p[1] >= 0 && p[0] < side && p[1] < side; };
    for (int a = 0; a < 3; a++)
      for (int b = 0; b < 3; b++)
        if (is_inner(corners[a]) && is_inner(corners[b]))
          entries.push_back({number[corners[a][1] * side + corners[a][0]], number[corners[b][1] * side + corners[b][0]],
                             (std::conj(edge(a)) * edge(b)).real() / std::abs((std::conj(edge(0)) * edge(1)).imag())});
  };
  for (int y = -1; y < side; y++)
    for (int x = -1; x < side; x++) {
      add_triangle({{{x, y, 0}, {x + 1, y, 0}, {x + 1, y + 1, 0}}});
      add_triangle({{{x, y, 0}, {x + 1, y + 1, 0}, {x, y + 1, 0}}});
    }
  return assemble(PetscInt{side} * side, entries);
}

OwnedMat element_matrix(int dimensions, int side, int unknowns) {
  return element_matrix(
      {{side, side, dimensions == 3 ? side : 1}, 1, true}, unknowns, [](const Point &) { return 1; },
      [](const Point &at, int) { return at[0] == 0; });
}

OwnedMat element_matrix(const GridSpec &spec, int unknowns, const std::function<double(const Point &)> &stiffness,
                        const std::function<bool(const Point &, int)> &is_fixed) {
  const int dimensions = spec.dimensions();
  const Handle<DM, DMDestroy> dm = dmda_of(spec, unknowns);
  OwnedMat matrix;
  SRJ_CALL(DMCreateMatrix(dm, matrix.receive()));
  const int size = unknowns << dimensions;
  std::vector<double> element;
  for (int entry = 0; entry < size * size; entry++) {
    const int a = entry / size / unknowns, p = entry / size % unknowns, b = entry % size / unknowns,
              q = entry % unknowns;
    double value = unknowns == dimensions
                       ? 1.5 * gradient_product(dimensions, a, b, p, q) + gradient_product(dimensions, a, b, q, p)
                       : 0;
    const double share = p == q ? 1 : unknowns == dimensions ? 0 : 0.3;
    for (int axis = 0; axis < dimensions; axis++) value += share * gradient_product(dimensions, a, b, axis, axis);
    element.push_back(value);
  }
  const Box cells = own_box(dm).clipped_to({{}, {spec.size[0] - 1, spec.size[1] - 1, std::max(spec.size[2] - 1, 1)}});
  cells.for_each_line([&](Point at) {
    for (; at[0] < cells.high[0]; at[0]++) {
      std::vector<MatStencil> rows;
      std::vector<PetscScalar> values(element.begin(), element.end());
      for (int k = 0, a = 0; k < size; a = ++k / unknowns)
        rows.push_back({at[2] + (a >> 2), at[1] + (a >> 1 & 1), at[0] + (a & 1), k % unknowns});
      std::vector<bool> fixed(size);
      for (int k = 0; k < size; k++)
        fixed[k] = is_fixed({static_cast<int>(rows[k].i), static_cast<int>(rows[k].j), static_cast<int>(rows[k].k)},
                            k % unknowns);
      const double factor = stiffness(at);
      for (int k = 0; k < size * size; k++)
        values[k] *= k / size != k % size && (fixed[k / size] || fixed[k % size]) ? 0 : factor;
      SRJ_CALL(MatSetValuesStencil(matrix, size, rows.data(), size, rows.data(), values.data(), ADD_VALUES));
    }
  });
  finish_assembly(matrix);
  if (unknowns != dimensions) return matrix;
  Vec coordinates = nullptr;
  Handle<MatNullSpace, MatNullSpaceDestroy> modes;
  SRJ_CALL(DMDASetUniformCoordinates(dm, 0, spec.size[0] - 1, 0, spec.size[1] - 1, 0, spec.size[2] - 1));
  SRJ_CALL(DMGetCoordinates(dm, &coordinates));
  SRJ_CALL(MatNullSpaceCreateRigidBody(coordinates, modes.receive()));
  SRJ_CALL(MatSetNearNullSpace(matrix, modes));
  return matrix;
}

OwnedMat without_dm(Mat matrix, MatType type) {
  OwnedMat copy;
  MatNullSpace modes = nullptr;
  SRJ_CALL(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
  SRJ_CALL(MatConvert(matrix, type, MAT_INITIAL_MATRIX, copy.receive()));
  SRJ_CALL(MatSetDM(copy, nullptr));
  SRJ_CALL(MatGetNearNullSpace(matrix, &modes));
  SRJ_CALL(MatSetNearNullSpace(copy, modes));
  return copy;
}

OwnedVec smooth_source(Mat matrix) {
  OwnedVec b = noise_for(matrix);
  SRJ_CALL(VecShift(b, 1));
  MatNullSpace constants = nullptr;
  SRJ_CALL(MatGetNullSpace(matrix, &constants));
  if (constants) SRJ_CALL(MatNullSpaceRemove(constants, b));
  return b;
}

}  // namespace srj::test
