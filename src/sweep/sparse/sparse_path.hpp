// The sparse sweeper between two Vecs.
#pragma once

#include <memory>

#include "sweep/sparse/sparse_sweeper.hpp"

namespace srj {

// Not collective. `ghosts` must outlive the path.
std::unique_ptr<TunedPath> make_sparse_path(const Rows &rows, const PetscScalar *inverse_diagonal, Variant variant,
                                            const Ghosts &ghosts, const Machine &machine,
                                            const PointBlocks &blocks = {});

}  // namespace srj
