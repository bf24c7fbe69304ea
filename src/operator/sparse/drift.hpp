// How far a matrix has moved from an earlier one, in all its entries. No sample or sum will do: one coupling that
// closes can cut the domain in two.
#pragma once

#include "operator/planes/star_planes.hpp"
#include "operator/sparse/sliced_matrix.hpp"

namespace srj {

// The largest ratio, either way, between two lists of shares of the diagonal. Infinite if one changes its sign.
double largest_ratio(const std::vector<double> &before, const std::vector<double> &after);

// Not collective. The same for the couplings of two copies. Infinite if their nonzeros lie in other places.
template <class Real>
double largest_ratio(const SlicedMatrix<Real> &before, const SlicedMatrix<Real> &after, double weak_share);
double largest_ratio(const Rows &before, const Rows &after, double weak_share);
double largest_ratio(const StarPlanes &before, const StarPlanes &after);

}  // namespace srj
