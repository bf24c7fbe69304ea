// How far a matrix has moved from an earlier one, in all its entries. No sample or sum will do: one coupling that
// closes can cut the domain in two.
#pragma once

#include "operator/planes/star_planes.hpp"
#include "operator/sparse/sliced_matrix.hpp"

namespace srj {

// Galerkin products follow every coupling, and only those near this share of the diagonal or above have shaped the
// aggregates.
constexpr double weak_in_products = 0.05;

// The largest ratio, either way, between two lists of shares of the diagonal. Infinite if one changes its sign. It may
// overlook those below the weak share.
double largest_ratio(const std::vector<double> &before, const std::vector<double> &after, double weak_share = 0);

// Not collective. The same for the couplings of two copies. Infinite if their nonzeros lie in other places.
template <class Real>
double largest_ratio(const SlicedMatrix<Real> &before, const SlicedMatrix<Real> &after, double weak_share);

double largest_ratio(const StarPlanes &before, const StarPlanes &after);

}  // namespace srj
