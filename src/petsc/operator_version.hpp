// Notices every edit that MatMult sees. PETSc's object states miss those to a matrix's inner blocks, to the blocks of a
// nest, and to arrays that the program gave the matrix.
#pragma once

#include "solve/system.hpp"

namespace srj {

// The part of the version that all ranks share.
std::string collective_version(Mat matrix, PC pc);

// Not collective. `is_frequent` is for callers that do little more than read the matrix, such as smoothers.
// `rigid_modes` stand in for a near null space that the source lacks, and may be null.
Operands operands_of(Mat matrix, Mat source, PC pc, DM dm, Vec model, MatNullSpace rigid_modes, bool is_frequent);

}  // namespace srj
