#include "elements.h"

/* A cell's corners are numbered by a bit for each axis. */
enum { MOST_CORNERS = 8, MOST_UNKNOWNS = 3 * MOST_CORNERS };

static MatStencil Corner(MatStencil cell, int corner) {
  return (MatStencil){.i = cell.i + (corner & 1), .j = cell.j + (corner >> 1 & 1), .k = cell.k + (corner >> 2)};
}

/* Adds a matrix of count x count entries times a factor, but for the couplings of fixed points. */
static PetscErrorCode AddElement(const Lattice *lattice, int count, const MatStencil *unknowns,
                                 const PetscReal *entries, PetscReal factor, Mat A) {
  PetscScalar values[MOST_UNKNOWNS * MOST_UNKNOWNS];
  for (int k = 0; k < count * count; k++) values[k] = factor * entries[k];
  for (int i = 0; i < count; i++) {
    if (!LatticeIsFixed(lattice, unknowns[i])) continue;
    for (int j = 0; j < count; j++)
      if (j != i) values[i * count + j] = values[j * count + i] = 0;
  }
  return MatSetValuesStencil(A, count, unknowns, count, unknowns, values, ADD_VALUES);
}

/* The slope of a corner's shape function at the Gauss point next to another corner, in the unit cell. */
static PetscReal Slope(int dim, int corner, int point, int axis) {
  const PetscReal near = (1 + 1 / PetscSqrtReal(3)) / 2;
  PetscReal slope = corner >> axis & 1 ? 1 : -1;
  for (int other = 0; other < dim; other++)
    if (other != axis) slope *= (corner ^ point) >> other & 1 ? 1 - near : near;
  return slope;
}

/* With several unknowns a point it is elasticity, with a shear modulus of 1. */
static void UnitQ1Matrix(int dim, int components, PetscReal *entries) {
  const PetscReal poisson_ratio = 0.3, lame = 2 * poisson_ratio / (1 - 2 * poisson_ratio);
  const int corners = 1 << dim, count = corners * components;
  for (int row = 0; row < count; row++)
    for (int column = 0; column < count; column++) {
      const int a = row / components, u = row % components, b = column / components, v = column % components;
      PetscReal sum = 0;
      for (int point = 0; point < corners; point++) {
        for (int axis = 0; axis < dim && u == v; axis++) sum += Slope(dim, a, point, axis) * Slope(dim, b, point, axis);
        if (components > 1)
          sum += lame * Slope(dim, a, point, u) * Slope(dim, b, point, v) +
                 Slope(dim, a, point, v) * Slope(dim, b, point, u);
      }
      entries[row * count + column] = sum / corners;
    }
}

/* A mesh's vertex, in units of the spacing: the grid's point, moved at random unless it is on the boundary. */
static PetscReal Vertex(const Lattice *lattice, MatStencil at, int axis) {
  const PetscReal widest_move = 0.3;
  const int stays = axis >= lattice->problem->dim || LatticeIsFixed(lattice, at);
  return (PetscReal)IndexAlong(at, axis) + (stays ? 0 : widest_move * ExampleNoise(at, axis));
}

/* A triangle is taken as a prism of height 1. */
static void P1Matrix(const Lattice *lattice, const MatStencil *vertices, PetscReal *entries) {
  const int dim = (int)lattice->problem->dim;
  PetscReal edges[3][3] = {{0}, {0}, {0, 0, 1}}, normals[4][3] = {{0}}, determinant = 0;
  for (int edge = 0; edge < dim; edge++)
    for (int axis = 0; axis < 3; axis++)
      edges[edge][axis] = Vertex(lattice, vertices[edge + 1], axis) - Vertex(lattice, vertices[0], axis);
  for (int edge = 0; edge < dim; edge++)
    for (int axis = 0; axis < 3; axis++) {
      const PetscReal *u = edges[(edge + 1) % 3], *v = edges[(edge + 2) % 3];
      normals[edge + 1][axis] = u[(axis + 1) % 3] * v[(axis + 2) % 3] - u[(axis + 2) % 3] * v[(axis + 1) % 3];
      normals[0][axis] -= normals[edge + 1][axis];
    }
  for (int axis = 0; axis < 3; axis++) determinant += edges[0][axis] * normals[1][axis];
  for (int a = 0; a <= dim; a++)
    for (int b = 0; b <= dim; b++)
      entries[a * (dim + 1) + b] =
          (normals[a][0] * normals[b][0] + normals[a][1] * normals[b][1] + normals[a][2] * normals[b][2]) /
          (PetscAbsReal(determinant) * (dim == 2 ? 2 : 6));
}

/* A square is cut along a random diagonal, and a cube into the six tetrahedra around its main one. */
static PetscErrorCode AddSimplices(const Lattice *lattice, MatStencil cell, PetscReal factor, Mat A) {
  static const int triangles[2][4] = {{0, 1, 3}, {0, 2, 3}};
  static const int tetrahedra[6][4] = {{0, 1, 3, 7}, {0, 1, 5, 7}, {0, 2, 3, 7},
                                       {0, 2, 6, 7}, {0, 4, 5, 7}, {0, 4, 6, 7}};
  const int dim = (int)lattice->problem->dim, mirror = dim == 2 && ExampleNoise(cell, 3) > 0;

  PetscFunctionBeginUser;
  for (int simplex = 0; simplex < (dim == 2 ? 2 : 6); simplex++) {
    MatStencil vertices[4] = {{0}};
    PetscReal entries[16] = {0};
    for (int k = 0; k <= dim; k++) vertices[k] = Corner(cell, (dim == 2 ? triangles : tetrahedra)[simplex][k] ^ mirror);
    P1Matrix(lattice, vertices, entries);
    PetscCall(AddElement(lattice, dim + 1, vertices, entries, factor, A));
  }
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode AddElements(const Lattice *lattice, Mat A) {
  const DMDALocalInfo *info = &lattice->info;
  const int dim = (int)info->dim, components = (int)info->dof, count = components << dim;
  PetscReal unit[MOST_UNKNOWNS * MOST_UNKNOWNS] = {0};

  PetscFunctionBeginUser;
  UnitQ1Matrix(dim, components, unit);
  for (PetscInt point = 0; point < info->xm * info->ym * info->zm; point++) {
    const MatStencil cell = ExamplePoint(info, point);
    PetscReal centre[3];
    MatStencil unknowns[MOST_UNKNOWNS];
    if (cell.i == info->mx - 1 || cell.j == info->my - 1 || (dim == 3 && cell.k == info->mz - 1)) continue;
    LatticePosition(lattice, cell, centre);
    for (int axis = 0; axis < dim; axis++) centre[axis] += lattice->spacing[axis] / 2;
    const PetscReal factor = lattice->scale * ProblemConductivity(lattice->problem, centre, 0);
    if (lattice->problem->discretization == P1_ELEMENTS) {
      PetscCall(AddSimplices(lattice, cell, factor, A));
      continue;
    }
    for (int k = 0; k < count; k++) {
      unknowns[k] = Corner(cell, k / components);
      unknowns[k].c = k % components;
    }
    PetscCall(AddElement(lattice, count, unknowns, unit, factor, A));
  }
  PetscFunctionReturn(SUCCESS);
}
