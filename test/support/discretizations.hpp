// Systems with no DM, as lists of entries: discretizations on which algebraic multigrid is known to struggle, and the
// things that programs do to them.
#pragma once

#include <cmath>
#include "support/problems.hpp"

namespace srj::test {

// How the ranks share the rows: alike, each three times as many as the one before, or none for every other rank.
enum class Shares { even, uneven, with_empty_ranks };

struct Discretization {
  PetscInt size = 0;
  Entries entries{};
  int block_size = 1;
  std::vector<double> coordinates{};  // of a solid's points, for its rigid-body modes
  bool is_floating = false;           // the constants, or the rigid-body modes, are a null space
  std::vector<bool> is_loose{};       // for each row, if there are pieces that nothing holds

  // With its modes attached.
  OwnedMat matrix(Shares shares = Shares::even) const;

  void add_link(PetscInt a, PetscInt b, double weight);
  // Adds weight · v vᵀ for the sparse vector v.
  void add_square(const std::vector<std::pair<PetscInt, double>> &v, double weight);
};

// A function on the unit square.
using Coefficient = std::function<double(double x, double y)>;

inline double gentle(double x, double y) { return 1 + 0.5 * std::sin(7 * (x + y)); }
Coefficient discs(double contrast);

// Smooth, with some noise.
OwnedVec known_solution(Mat matrix);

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

// Each node hangs on earlier ones, and a high power favours the first, which is grounded.
Discretization network(int nodes, int seed, double power, int links_each = 1);
// A heat step that is nearly diagonal, but for a conductor that winds through that many of the lines.
Discretization winding_conductor(int side, int lines, double contrast);
// Two chambers that are joined by one link. Only the first has a wall.
Discretization chambers(int side, double opening);

// The piece is numbered last, and touches nothing.
Discretization with_piece(Discretization system, const Discretization &piece);
// More unknowns, each linked to one of the others.
Discretization with_dead_ends(Discretization system, int count);
// The first rows state that the mean of their unknown and the one `step` further on is given.
Discretization with_averages(Discretization system, int count, int step);
// Each row is multiplied by a factor from 1 to `range`.
Discretization with_scaled_rows(Discretization system, double range);
// One more unknown, linked to every `stride`th of the others.
Discretization with_hub(Discretization system, double weight, bool is_first, int stride = 1);
// Upwind fluxes around a vortex of that width, for finite volumes.
Discretization with_vortex(Discretization system, int x, int y, int width, double speed);
// Point p becomes point number[p].
Discretization renumbered(Discretization system, const std::vector<PetscInt> &number);

}  // namespace srj::test
