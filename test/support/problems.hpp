// Matrices and vectors for the tests. The matrices are on PETSC_COMM_WORLD, and the same on any number of ranks.
#pragma once

#include <petscdmda.h>

#include <functional>
#include <random>
#include <vector>

#include "operator/aij_rows.hpp"
#include "operator/box.hpp"
#include "support/vectors.hpp"

namespace srj::test {

struct Entry {
  PetscInt row, column;
  double value;
};
using Entries = std::vector<Entry>;

void finish_assembly(Mat matrix);

OwnedMat mat_of(const Rows &rows);

// Entries for the same place add up.
OwnedMat assemble(PetscInt size, const Entries &entries, PetscInt local_size = PETSC_DECIDE, int block_size = 1);

Entries tridiagonal(PetscInt size, double below, double diagonal, double above);

// The five-point Laplacian on n × n points, with Dirichlet or Neumann sides.
Entries laplacian(PetscInt n, bool neumann = false);

// Advection along (1, 1/2) and diffusion on n × n points, at this cell Péclet number.
Entries advection(PetscInt n, double peclet, bool upwind);

// A connected graph Laplacian plus a small shift, with weights that are symmetric or not.
Entries random_m_matrix(std::mt19937 &random, PetscInt size, bool symmetric);

// Gᵀ G plus a small shift, for a sparse G with entries of both signs.
Entries random_spd_matrix(std::mt19937 &random, PetscInt size);

Entries scaled(Entries entries, const std::function<double(PetscInt row, PetscInt column)> &factor);

// The entry of a grid matrix from a point to the one at an offset. It is not asked for points outside the grid.
using StencilRule = std::function<double(const Point &at, const Point &offset)>;

struct GridSpec {
  Point size;
  int width = 1;
  bool box = false;
  std::array<bool, 3> periodic{};
  Point ranks{PETSC_DECIDE, PETSC_DECIDE, PETSC_DECIDE};

  int dimensions() const { return size[2] > 1 ? 3 : size[1] > 1 ? 2 : 1; }
};

Handle<DM, DMDestroy> dmda_of(const GridSpec &spec, int unknowns);
Box own_box(DM dm);

OwnedMat grid_matrix(const GridSpec &spec, const StencilRule &rule);

// The same in natural order with no DM, so that ranks own parts of lines.
OwnedMat plain_grid_matrix(const GridSpec &spec, const StencilRule &rule, PetscInt local_size = PETSC_DECIDE);

enum class Side { dirichlet, dirichlet_face, neumann_face, neumann_point, periodic, identity_rows, decoupled };

// A constant-coefficient Laplacian with these couplings along the axes, and these sides: −x, +x, −y, +y, −z, +z.
StencilRule cartesian_rule(const GridSpec &spec, const std::array<Side, 6> &sides,
                           const std::array<double, 3> &coupling = {1, 1, 1});

// −div(k grad u) with decoupled boundary rows, where k varies smoothly by the factor `contrast`.
OwnedMat diffusion_matrix(int dimensions, int n, double contrast);

// Coordinates in the unit cube.
using Place = std::array<double, 3>;
using Conductance = std::function<double(const Place &face, int axis)>;

// −div(k grad u) on cells. Sides are closed or periodic, but for the first `open_axes` axes, where u = 0. A cell with
// no open face gets a row of the identity.
StencilRule conduction_rule(const GridSpec &spec, const Conductance &conductance, int open_axes = 0);
OwnedMat conduction_matrix(const GridSpec &spec, const Conductance &conductance, int open_axes = 0);

void attach_constant_null_space(Mat matrix);

// A number in [0, 1) that depends only on the arguments.
double hashed(const Point &at, const Point &offset = {});

OwnedVec vector_of(Mat matrix, const std::function<double(PetscInt row)> &value);
// A real build drops the imaginary parts.
OwnedVec complex_vector_of(Mat matrix, const std::function<std::complex<double>(PetscInt row)> &value);
OwnedVec complex_noise_for(Mat matrix, unsigned seed = 7);
OwnedVec noise_for(Mat matrix, unsigned seed = 7);
// Multiplies each coupling by e^(i angle(row, column)).
void turn_couplings(Mat matrix, const std::function<double(PetscInt row, PetscInt column)> &angle);
// Adds that multiple of each diagonal entry to it.
void add_mass(Mat matrix, const std::function<std::complex<double>(PetscInt row)> &share);
OwnedVec product(Mat matrix, Vec x);

// The eigenvalues of D⁻¹A from LAPACK, by ascending real part.
std::vector<std::complex<double>> jacobi_eigenvalues(Mat matrix);

}  // namespace srj::test
