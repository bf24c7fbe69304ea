// A matrix from a file or a search tree may number its points in no order. Each entry then misses the cache, in every
// step of the set-up and in every sweep, so our copy is numbered afresh. Rows stay on their ranks.
#pragma once

#include <memory>

#include "operator/rows.hpp"

namespace srj {

// Collective. Whether some rank has many rows, whose neighbours lie all over them.
bool lacks_locality(const Rows &rows);

class Renumbering {
 public:
  // Not collective. In the order of a breadth-first search, with a point's unknowns kept together.
  Renumbering(const Rows &rows, int block_size);

  UserRows user_rows() const { return {user_rows_.data()}; }
  // Collective.
  std::unique_ptr<BuiltRows> applied_to(const Rows &rows) const;

 private:
  AlignedArray<int> user_rows_;
};

}  // namespace srj
