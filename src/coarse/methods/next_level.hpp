// The last steps of any coarsening. All are collective.
#pragma once

#include "coarse/aggregation/galerkin_sums.hpp"
#include "coarse/block_rows.hpp"
#include "coarse/coarsening.hpp"

namespace srj {

bool is_worth_a_level(MPI_Comm comm, double own_unknowns, double most_unknowns);

// Takes the interpolation, unless the next level would fill in.
std::optional<Coarsened> with_interpolation(const LevelOperator &op, BlockRows &rows, Interpolation &interpolation,
                                            CoarsePoints points);

// PᵀÂP for new values, with the transfer's P, and laid out as the `earlier` product is now.
std::unique_ptr<BuiltRows> product_again(const LevelOperator &op, Transfer &transfer, const Rows &earlier);

Coarsened with_sums(Aggregates aggregates, GalerkinSums sums, Ghosts ghosts);

}  // namespace srj
