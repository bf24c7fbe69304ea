// PᵀÂP for linear interpolation on a grid. P is a product of one factor for each axis, so the stencils are halved axis
// by axis, with no sparse products.
#pragma once

#include "coarse/interpolation/linear_interpolation.hpp"

namespace srj {

// Collective. Null if a row reaches beyond the next point along some axis, as across a periodic side.
std::unique_ptr<BuiltRows> grid_product(const LevelOperator &op, const Grid &fine, const Grid &coarse);

}  // namespace srj
