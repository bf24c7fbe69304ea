// Systems with no DM, as lists of entries: discretizations on which algebraic multigrid is known to struggle, and the
// things that programs do to them.
#pragma once

#include "support/problems.hpp"

namespace srj::test {

struct Discretization {
  PetscInt size = 0;
  Entries entries{};
  int block_size = 1;
  std::vector<double> coordinates{};  // of a solid's points, for its rigid-body modes
  bool is_floating = false;           // the constants, or the rigid-body modes, are a null space

  // With its modes attached.
  OwnedMat matrix() const;

  void add_link(PetscInt a, PetscInt b, double weight);
  // Adds weight · v vᵀ for the sparse vector v.
  void add_square(const std::vector<std::pair<PetscInt, double>> &v, double weight);
};

// A function on the unit square.
using Coefficient = std::function<double(double x, double y)>;

// All have about side × side cells, and are symmetric and positive definite unless they float.

// −div(k grad u) by finite volumes, with links along y that are `anisotropy` times as strong.
Discretization finite_volumes(int side, const Coefficient &k, double anisotropy = 1, bool is_floating = false);
// Bilinear elements, with a diffusion that is strong along the angle.
Discretization rotated_diffusion(int side, double degrees, double across, const Coefficient &k = nullptr);
// Bilinear elements that grow from flat ones at a wall to squares.
Discretization wall_layer(int side, double aspect);
Discretization quadratic_elements(int side);
// Discontinuous bilinear elements, numbered cell by cell.
Discretization interior_penalty(int side, double penalty);
// L² + 1, bending over about that many cells.
Discretization floating_plate(int side, double length);
// The normalised Laplacian of a graph whose degrees vary widely, slightly shifted.
Discretization normalised_graph(int side);
// A potential whose last unknown is its jump across a cut.
Discretization cut_function(int side);
// The viscous stress on a staggered grid, with both velocities mixed and no block size.
Discretization staggered_velocities(int side, const Coefficient &viscosity);
// Plane strain with μ = 1, clamped at x = 0 unless it floats.
Discretization plane_strain(int length, int height, double lambda, bool is_floating = false);
// Two such bodies with unlike meshes, pressed together by penalty springs.
Discretization contact(int side, double penalty);

// One more unknown, linked to every `stride`th of the others.
Discretization with_hub(Discretization system, double weight, bool is_first, int stride = 1);
// Upwind fluxes around a vortex of that width, for finite volumes.
Discretization with_vortex(Discretization system, int x, int y, int width, double speed);
// Point p becomes point number[p].
Discretization renumbered(Discretization system, const std::vector<PetscInt> &number);

}  // namespace srj::test
