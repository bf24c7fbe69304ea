// The matrices and the PC of a solve, as they are now.
#pragma once

#include "support/objects.hpp"

namespace srj {

// Changes whenever the operator may have.
struct OperatorVersion {
  std::string collective;   // the same on all ranks
  std::uint64_t local = 0;  // follows the edits that one rank can make by itself
  // Parts of the first: for the matrix that the levels are built from, and for its null spaces.
  std::string source, modes;
};

struct Operands {
  Mat matrix;
  Mat source;                    // of the coarse levels
  PC pc;                         // set up
  DM dm;                         // may be null
  Vec model;                     // one of the solve's vectors
  MatNullSpace near_null_space;  // the source's, or else that of the PC's coordinates; may be null
  OperatorVersion version;
};

}  // namespace srj
