#include "coarse/galerkin.hpp"

#include <cmath>
#include <numeric>

#include "support/scatter.hpp"

namespace srj {
namespace {

// A bit for each axis along which two neighbours differ, by the lowest bits of their coordinates.
int stepped_axes(Coordinates a, Coordinates b) {
  constexpr std::uint64_t lowest_bits = unit_step(0) | unit_step(1) | unit_step(2);
  // The product moves the three bits next to each other, at the top of the word.
  constexpr std::uint64_t gather = 1ULL << 61 | 1ULL << (62 - coordinate_bits) | 1ULL << (63 - 2 * coordinate_bits);
  return static_cast<int>((static_cast<std::uint64_t>(a ^ b) & lowest_bits) * gather >> 61);
}

// Which of an aggregate's entries add to which place. On a grid most aggregates have the same pattern, and their sums
// can then run in registers, with no search and no sort.
class SumPattern {
 public:
  // Places below `aggregates` count from the aggregate's own. A pattern is learnt when it comes twice in a row.
  bool fits(const int *places, int count, int aggregate, int aggregates) {
    std::swap(relative_, previous_);
    relative_.resize(count);
    std::transform(places, places + count, relative_.begin(),
                   [=](int place) { return place - (place < aggregates ? aggregate : 0); });
    if (relative_ == known_) return true;
    if (relative_ != previous_) return false;
    learn();
    return true;
  }

  // Calls take(place, sum) in the order of the places. They are those of the last call to fits().
  template <class Take>
  void for_each_sum(const int *places, const double *values, Take take) const {
    const int *entry = by_place_.data();
    for (const int length : lengths_) {
      const int place = places[*entry];
      double even = 0, odd = 0;
      for (const int *end = entry + (length & ~1); entry != end; entry += 2) {
        even += values[entry[0]];
        odd += values[entry[1]];
      }
      take(place, even + odd + (length % 2 == 0 ? 0 : values[*entry++]));
    }
  }

 private:
  void learn() {
    known_ = relative_;
    by_place_.resize(known_.size());
    std::iota(by_place_.begin(), by_place_.end(), 0);
    std::sort(by_place_.begin(), by_place_.end(), [&](int a, int b) { return known_[a] < known_[b]; });
    lengths_.clear();
    for (std::size_t k = 0; k < by_place_.size(); k++) {
      if (k == 0 || known_[by_place_[k]] != known_[by_place_[k - 1]]) lengths_.push_back(0);
      lengths_.back()++;
    }
  }

  std::vector<int> relative_, previous_, known_;
  std::vector<int> by_place_, lengths_;  // the entries in the order of their places, and how many each place has
};

class Summation {
 public:
  // Entries are summed by place: this rank's aggregates, one for points in none, other ranks' aggregates, and then one
  // for each set of axes that a link inside the aggregate can step along.
  Summation(const GridOperator &op, const Aggregates &aggregates)
      : op_(op),
        aggregates_(aggregates),
        first_(first_of_each_rank(op.rows.comm, aggregates.count)),
        own_first_(first_[rank_in(op.rows.comm)]),
        ghost_places_(op.rows.ghost_count) {
    constexpr PetscInt in_none = -1;
    const AlignedArray<PetscInt> numbers(op.rows.count);
    for (const PetscInt row : op.ghosts.shared_rows())
      numbers[row] = aggregates.of_point[row] < aggregates.count ? own_first_ + aggregates.of_point[row] : in_none;
    std::vector<PetscInt> of_ghost(op.rows.ghost_count);
    op.ghosts.update(numbers.data(), of_ghost.data());
    remote_ = of_ghost;
    std::sort(remote_.begin(), remote_.end());
    remote_.erase(std::unique(remote_.begin(), remote_.end()), remote_.end());
    for (std::size_t ghost = 0; ghost < of_ghost.size(); ghost++) {
      const auto place =
          static_cast<int>(std::lower_bound(remote_.begin(), remote_.end(), of_ghost[ghost]) - remote_.begin());
      ghost_places_[ghost] = aggregates.count + (of_ghost[ghost] == in_none ? 0 : 1 + place);
    }
    inside_ = aggregates.count + 1 + static_cast<int>(remote_.size());
    sums_ = AlignedArray<double>(inside_ + axis_sets);
  }

  GalerkinSums run(const Coordinates *coordinates) {
    const Rows &rows = op_.rows;
    const Members members(aggregates_, static_cast<int>(rows.count));
    GalerkinSums result{std::make_unique<BuiltRows>(rows.comm, first_, rows.entries() + aggregates_.count),
                        AlignedArray<AggregateInterior>(aggregates_.count)};
    double *inner = sums_.data() + inside_;
    for (int aggregate = 0; aggregate < aggregates_.count; aggregate++) {
      AggregateInterior &interior = result.interiors[aggregate];
      int count = 0;
      for (int member = members.starts[aggregate]; member < members.starts[aggregate + 1]; member++)
        interior.excess += list_entries(members.points[member], coordinates, count);
      if (coordinates && pattern_.fits(places_.data(), count, aggregate, aggregates_.count))
        sum_by_pattern();
      else
        sum_by_scatter(count);
      // A link to a point that sweeps alone keep near zero is a wall.
      interior.excess -= std::exchange(sums_[aggregates_.count], 0);
      interior.links = {-(inner[1] + inner[3] + inner[5] + inner[7]) / 2,
                        -(inner[2] + inner[3] + inner[6] + inner[7]) / 2,
                        -(inner[4] + inner[5] + inner[6] + inner[7]) / 2};
      interior.points = members.starts[aggregate + 1] - members.starts[aggregate];
      std::fill_n(inner, axis_sets, 0.0);
      write_row(aggregate, interior.excess, *result.rows);
    }
    result.rows->finish();
    return result;
  }

 private:
  static constexpr int axis_sets = 8;

  // Appends the row's entries and the places that they add to, and returns its sum unless that is round-off.
  double list_entries(int point, const Coordinates *coordinates, int &count) {
    const RowBlock own = op_.rows.own, ghost = op_.rows.ghost;
    const PetscInt begin = own.starts[point], end = own.starts[point + 1];
    const PetscInt ghost_begin = ghost.begin(point), ghost_end = ghost.end(point);
    if (const std::size_t needed = count + end - begin + ghost_end - ghost_begin; needed > places_.size()) {
      places_.resize(2 * needed);
      values_.resize(2 * needed);
    }
    op_.rows.prefetch_after(point);
    const int *aggregate_of = aggregates_.of_point.data(), aggregate = aggregate_of[point], inside = inside_;
    const Coordinates here = coordinates ? coordinates[point] : 0;
    const double scale = op_.scale(point);
    int *place = places_.data() + count;
    double *value = values_.data() + count, row_sum = 0;
    for (PetscInt k = begin; k < end; k++) {
      const PetscInt column = own.columns[k];
      const int other = aggregate_of[column];
      *place++ = other != aggregate
                     ? other
                     : inside + (coordinates ? stepped_axes(here, coordinates[column]) : column != point);
      row_sum += *value++ = scale * real_part(own.values[k]);
    }
    for (PetscInt k = ghost_begin; k < ghost_end; k++) {
      *place++ = ghost_places_[ghost.columns[k]];
      row_sum += *value++ = scale * real_part(ghost.values[k]);
    }
    count = static_cast<int>(place - places_.data());
    return std::abs(row_sum * real_part(op_.summary.inverse_diagonal[point])) > negligible_excess * std::abs(scale)
               ? row_sum
               : 0;
  }

  bool is_link(int place) const { return place < inside_ && place != aggregates_.count; }

  // These two leave the links in the row, and the other sums at their places.
  void sum_by_pattern() {
    row_.clear();
    pattern_.for_each_sum(places_.data(), values_.data(), [&](int place, double sum) {
      if (!is_link(place))
        sums_[place] = sum;
      else if (sum != 0)
        row_.emplace_back(place, sum);
    });
  }

  void sum_by_scatter(int count) {
    double *sums = sums_.data();
    scatter_add(sums, places_.data(), 0, count, [values = values_.data()](int k) { return values[k]; });
    row_.clear();
    for (const int *place = places_.data(), *end = place + count; place != end; place++)
      if (is_link(*place) && sums[*place] != 0) row_.emplace_back(*place, std::exchange(sums[*place], 0));
    std::sort(row_.begin(), row_.end(), [](const auto &a, const auto &b) { return a.first < b.first; });
  }

  void write_row(int aggregate, double excess, BuiltRows &coarse) {
    double diagonal = excess;
    for (const auto &link : row_) diagonal -= link.second;
    auto link = row_.begin();
    for (; link != row_.end() && link->first < aggregate; ++link) coarse.add(own_first_ + link->first, link->second);
    coarse.add(own_first_ + aggregate, diagonal);
    for (; link != row_.end(); ++link) {
      const int place = link->first;
      coarse.add(place < aggregates_.count ? own_first_ + place : remote_[place - aggregates_.count - 1], link->second);
    }
    coarse.end_row();
  }

  const GridOperator &op_;
  const Aggregates &aggregates_;
  std::vector<PetscInt> first_;
  PetscInt own_first_;
  std::vector<PetscInt> remote_;  // the global numbers of other ranks' aggregates
  std::vector<int> ghost_places_;
  int inside_ = 0;
  AlignedArray<double> sums_;  // by place
  // Of the current aggregate:
  std::vector<int> places_;
  std::vector<double> values_;
  std::vector<std::pair<int, double>> row_;  // its links, by place
  SumPattern pattern_;
};

}  // namespace

GalerkinSums galerkin_sums(const GridOperator &op, const Aggregates &aggregates, const Coordinates *coordinates) {
  return Summation(op, aggregates).run(coordinates);
}

}  // namespace srj
