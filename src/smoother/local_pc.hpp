// One of PETSc's PCs on each rank's own rows and columns.
#pragma once

#include <functional>

#include "support/vectors.hpp"

namespace srj {

using LinearMap = std::function<void(Vec from, Vec to)>;

using LocalPc = std::function<void(Vec from, Vec to, bool transposed)>;

// Not collective. It is set up when it is first applied. A factorisation needs every diagonal entry to be stored.
LocalPc local_pc(Mat matrix, PCType type);

}  // namespace srj
