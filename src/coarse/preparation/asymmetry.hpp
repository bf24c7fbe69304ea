// How a matrix differs from its transpose, from all its entries on all ranks.
#pragma once

#include "coarse/level_operator.hpp"
#include "support/tolerances.hpp"

namespace srj {

struct Asymmetry {
  // The largest share of a row's diagonal by which the row differs from its column. Dirichlet rows and their
  // columns are left out.
  double largest = 0;
  bool has_couplings_to_dirichlet_rows = false;

  bool is_negligible() const { return largest < negligible_asymmetry; }
};

// Collective. Of Â. With several `components` a point, the entries between different ones are left out.
Asymmetry asymmetry_of(const LevelOperator &op, int components = 1);

}  // namespace srj
