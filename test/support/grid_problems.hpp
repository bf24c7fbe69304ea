// Small versions of the kinds of operator that users pose.
#pragma once

#include <string>

#include "support/problems.hpp"

namespace srj::test {

struct GridProblem {
  std::string name;
  Conductance conductance;
  int open_axes = 3;
  std::array<bool, 3> periodic{};
  std::function<double(const Place &)> row_scale = nullptr;

  // A singular one has the constants attached.
  OwnedMat matrix(Point size, bool has_dm = true) const;
};

// Smooth, flat cells, two fluids, obstacles, a channel, rock, spherical coordinates, a negative operator.
const std::vector<GridProblem> &grid_problems();

// Cells 100 times wider than high, in `layers` layers that the ranks split: all of them, or else two.
OwnedMat split_basin_matrix(int side, int layers, bool all_ranks_split_layers);

// Upwind differences for a circular flow at this Péclet number across the square.
OwnedMat flow_matrix(int side, double peclet);

// The Laplacian whose first and last point in each line are ghosts, with these rows from the ghost inwards.
OwnedMat ghost_row_matrix(int side, const std::vector<double> &ghost_row);

// Linear elements on a shaken lattice of triangles, numbered in no grid's order. Some couplings are positive.
OwnedMat triangle_matrix(int side);

// Q1 elements on a DMDA, fixed at one side: the Laplacian with one unknown a point, and else elasticity with its
// rigid-body modes.
OwnedMat element_matrix(int dimensions, int side, int unknowns);
// With a factor for each cell, and any unknowns fixed. If there is not one for each axis, they are coupled Laplacians.
OwnedMat element_matrix(const GridSpec &spec, int unknowns, const std::function<double(const Point &)> &stiffness,
                        const std::function<bool(const Point &, int)> &is_fixed);

// The same entries, block size and near null space with no DM.
OwnedMat without_dm(Mat matrix, MatType type = MATAIJ);

// In the range of the matrix, with a smooth part.
OwnedVec smooth_source(Mat matrix);

}  // namespace srj::test
