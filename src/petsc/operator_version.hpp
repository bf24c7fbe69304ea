// Notices every edit that MatMult sees. PETSc's object states miss those to a matrix's inner blocks, to the blocks of a
// nest, and to arrays that the program gave the matrix.
#pragma once

#include "solve/system.hpp"

namespace srj {

// The part of the version that all ranks share.
std::string collective_version(Mat matrix, PC pc);

// Not collective. `is_frequent` is for callers that do little more than read the matrix, such as smoothers.
Operands operands_of(Mat matrix, Mat source, PC pc, DM dm, Vec model, bool is_frequent);

}  // namespace srj
