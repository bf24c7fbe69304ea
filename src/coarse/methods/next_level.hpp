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

// Gives the next level's rows the values of PᵀÂP, with the transfer's P. Returns their drift, as
// renew_triple_product().
double renew_product(const LevelOperator &op, Transfer &transfer, BuiltRows &product);

Coarsened with_sums(Aggregates aggregates, GalerkinSums sums, Ghosts ghosts);

}  // namespace srj
