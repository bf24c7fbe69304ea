// One level of a hierarchy, in double and in no particular layout.
#pragma once

#include "coarse/gathering.hpp"
#include "smoother/smoother.hpp"

namespace srj {

struct Level {
  bool is_fine = false;
  std::shared_ptr<Planes> planes;   // if it is swept on them
  std::shared_ptr<BuiltRows> rows;  // null on the fine level, whose rows are borrowed, and if its planes are enough
  std::optional<Ghosts> ghosts;
  RowSummary summary;
  double unknowns = 0, entries = 0;
  int ranks = 0, block_size = 1;
  double convection = 0;  // the asymmetry within each component
  Smoother smoother;
  std::optional<Transfer> transfer;  // none on the last level
  bool is_solved_directly = false;
  std::vector<double> inverse;  // on the rank that owns it

  // Collective.
  void take_shape(const Rows &own, Ghosts their_ghosts, int unknowns_of_point) {
    ghosts = std::move(their_ghosts);
    block_size = unknowns_of_point;
    unknowns = static_cast<double>(own.global_count());
    entries = sum_over(own.comm, static_cast<double>(own.entries()));
    ranks = ranks_with_rows(own.first_rows);
  }

  LevelOperator op(const Rows &own, const double *row_scale = nullptr) const {
    return {own, *ghosts, row_scale, summary, convection, block_size};
  }
};

}  // namespace srj
