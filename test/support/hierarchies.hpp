#pragma once

#include "coarse/hierarchy.hpp"

namespace srj::test {

// As if the matrix had no DM.
inline Hierarchy hierarchy_of(Mat matrix, CoarseningChoice choice = CoarseningChoice::automatic) {
  return {RowSource(matrix), sample_rows(matrix, nullptr, AijRows(matrix)), choice};
}

}  // namespace srj::test
