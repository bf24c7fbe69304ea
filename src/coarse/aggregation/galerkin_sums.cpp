#include "coarse/aggregation/galerkin_sums.hpp"

#include <cmath>

#include "coarse/aggregation/sum_pattern.hpp"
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

class Summation {
 public:
  // Entries are summed by place: this rank's aggregates, one for points in none, other ranks' aggregates, and then one
  // for each set of axes that a link inside the aggregate can step along.
  Summation(const LevelOperator &op, const Aggregates &aggregates)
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
    GalerkinSums result{std::make_unique<BuiltRows>(rows.comm, first_, rows.entries() / 2),
                        AlignedArray<AggregateInterior>(aggregates_.count)};
    SumPattern pattern(op_, aggregates_, coordinates);
    double *inner = sums_.data() + inside_;
    for (int aggregate = 0; aggregate < aggregates_.count; aggregate++) {
      AggregateInterior &interior = result.interiors[aggregate];
      const AggregatePoints found{aggregate, &members.points[members.starts[aggregate]],
                                  members.starts[aggregate + 1] - members.starts[aggregate]};
      row_.clear();
      if (coordinates && pattern.fits(found)) {
        interior.row_sum = sum_by_pattern(found, pattern);
      } else {
        interior.row_sum = sum_by_scatter(found, coordinates);
        if (coordinates) pattern.note_miss(found, places_.data());
      }
      // A link to a point that sweeps alone keep near zero is a wall.
      interior.row_sum -= std::exchange(sums_[aggregates_.count], 0);
      interior.links = {-(inner[1] + inner[3] + inner[5] + inner[7]) / 2,
                        -(inner[2] + inner[3] + inner[6] + inner[7]) / 2,
                        -(inner[4] + inner[5] + inner[6] + inner[7]) / 2};
      interior.points = found.count;
      std::fill_n(inner, axis_sets, 0.0);
      write_row(aggregate, interior.row_sum, *result.rows);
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
    return row_sum_of(point, row_sum);
  }

  double row_sum_of(int point, double row_sum) const {
    const double share = std::abs(row_sum * real_part(op_.summary.inverse_diagonal[point]));
    return share > negligible_row_sum * std::abs(op_.scale(point)) ? row_sum : 0;
  }

  bool is_link(int place) const { return place < inside_ && place != aggregates_.count; }

  // These two leave the links in the row and the other sums at their places, and return the sum of the rows.
  double sum_by_pattern(const AggregatePoints &found, SumPattern &pattern) {
    const RowBlock own = op_.rows.own;
    double total = 0;
    for (const int *point = found.points; point != found.points + found.count; point++) {
      double row_sum = 0;
      for (PetscInt k = own.starts[*point]; k < own.starts[*point + 1]; k++) row_sum += real_part(own.values[k]);
      total += row_sum_of(*point, op_.scale(*point) * row_sum);
    }
    for (const auto &[place, sum] : pattern.sums(found))
      if (!is_link(place))
        sums_[place] = sum;
      else if (sum != 0)
        row_.emplace_back(place, sum);
    return total;
  }

  double sum_by_scatter(const AggregatePoints &found, const Coordinates *coordinates) {
    double *sums = sums_.data(), total = 0;
    int count = 0;
    for (int k = 0; k < found.count; k++) total += list_entries(found.points[k], coordinates, count);
    scatter_add(sums, places_.data(), 0, count, [values = values_.data()](int k) { return values[k]; });
    for (const int *place = places_.data(), *end = place + count; place != end; place++)
      if (is_link(*place) && sums[*place] != 0) row_.emplace_back(*place, std::exchange(sums[*place], 0));
    std::sort(row_.begin(), row_.end(), [](const auto &a, const auto &b) { return a.first < b.first; });
    return total;
  }

  void write_row(int aggregate, double row_sum, BuiltRows &coarse) {
    double diagonal = row_sum;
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

  const LevelOperator &op_;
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
};

}  // namespace

GalerkinSums galerkin_sums(const LevelOperator &op, const Aggregates &aggregates, const Coordinates *coordinates) {
  return Summation(op, aggregates).run(coordinates);
}

}  // namespace srj
