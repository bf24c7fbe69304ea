// Along a grid's line, most aggregates are the one before them, moved along. Their entries then add up in the same way,
// so a whole run of them is summed in vectors, with no scatter and no sort.
#pragma once

#include "coarse/aggregation/aggregates.hpp"
#include "operator/rows_in_step.hpp"

namespace srj {

class ShiftedSums {
 public:
  ShiftedSums(const LevelOperator &op, const Aggregates &aggregates, const Members &members)
      : op_(op), aggregates_(aggregates), members_(members) {}

  // Sums the aggregates after `model` that are shifted copies of it, and returns their number. `places` has the place
  // that each of the model's entries adds to. Those below the number of aggregates are aggregates, and move with them.
  int sum_after(int model, const int *places);

  // The model's, ascending.
  const std::vector<int> &places() const { return places_; }
  // For a copy, counted from 0: the sum at one of those places, and the sum of its rows without round-off.
  double sum(int copy, std::size_t place) const { return sums_[place].lanes[copy / run_lanes][copy % run_lanes]; }
  double row_sum(int copy) const { return sum(copy, places_.size()); }

 private:
  // A longer run would not stay in the first-level cache.
  static constexpr int most_copies = 64;
  struct alignas(sizeof(RunVector)) Copies {
    RunVector lanes[most_copies / run_lanes];
  };

  int count_copies(int model, int step);
  void add_row(int point, int step, int copies, const int *places);

  const LevelOperator &op_;
  const Aggregates &aggregates_;
  const Members &members_;
  std::vector<int> places_;
  std::vector<PetscInt> columns_;
  std::vector<Copies> sums_;       // for each place, and then for the rows
  std::vector<Copies *> targets_;  // of the current row's entries
};

}  // namespace srj
