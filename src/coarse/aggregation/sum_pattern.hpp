// Where an aggregate's entries lie, and which of them add up. On a grid most aggregates have the same pattern, and
// their sums then run in registers, with no scatter and no sort.
#pragma once

#include "coarse/aggregation/aggregates.hpp"

namespace srj {

// An aggregate's points, in ascending order.
struct AggregatePoints {
  int aggregate;
  const int *points;
  int count;
};

struct PlacedSum {
  int place;
  double sum;
};

class SumPattern {
 public:
  SumPattern(const LevelOperator &op, const Aggregates &aggregates, const Coordinates *coordinates)
      : op_(op), aggregates_(aggregates), coordinates_(coordinates) {}

  bool fits(const AggregatePoints &found) const;

  // After an aggregate that did not fit; a run of those changes the pattern. `places` has the place that each of its
  // entries adds to. Those below the number of aggregates are aggregates, and all others mean the same everywhere.
  void note_miss(const AggregatePoints &found, const int *places);

  // For one that fits: the sum at each place, in the order of the places. It lasts until the next call.
  const std::vector<PlacedSum> &sums(const AggregatePoints &found);

 private:
  // Points, columns and coordinates count from the first point's, entries from its first entry, and aggregates from
  // the own.
  struct Member {
    int point, first_entry, entries;
    Coordinates coordinates;
  };
  struct Neighbour {
    int point, aggregate;
  };
  struct Entry {
    int index, point;
  };
  struct Sum {
    int place, entries;
  };

  int relative(int place, int aggregate) const { return place < aggregates_.count ? place - aggregate : place; }
  int absolute(int place, int aggregate) const { return place < aggregates_.count ? place + aggregate : place; }
  bool has_ghosts(const AggregatePoints &found) const;
  void learn(const AggregatePoints &found, const int *places);

  const LevelOperator &op_;
  const Aggregates &aggregates_;
  const Coordinates *coordinates_;
  std::vector<Member> members_;
  std::vector<PetscInt> columns_;
  std::vector<Neighbour> neighbours_;
  std::vector<Entry> entries_;  // in the order of their sums
  std::vector<Sum> sums_;
  std::vector<PlacedSum> found_sums_;
  int hits_ = 0, lead_of_misses_ = 0, lead_to_learn_ = 0;
};

}  // namespace srj
