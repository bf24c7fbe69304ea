#include "coarse/aggregation/galerkin_sums.hpp"

#include <cmath>

#include "coarse/aggregation/shifted_sums.hpp"
#include "support/masks.hpp"
#include "support/scatter.hpp"
#include "support/sorting.hpp"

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
  // for each set of axes that a coupling inside the aggregate can step along.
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
    sort_and_drop_repeats(remote_);
    for (std::size_t ghost = 0; ghost < of_ghost.size(); ghost++) {
      const auto place =
          static_cast<int>(std::lower_bound(remote_.begin(), remote_.end(), of_ghost[ghost]) - remote_.begin());
      ghost_places_[ghost] = aggregates.count + (of_ghost[ghost] == in_none ? 0 : 1 + place);
    }
    inside_ = aggregates.count + 1 + static_cast<int>(remote_.size());
    sums_ = AlignedArray<double>(inside_ + axis_sets);
    last_entries_ = AlignedArray<int>::unset(sums_.size());
  }

  GalerkinSums run(const Coordinates *coordinates) {
    const Rows &rows = op_.rows;
    const Members members(aggregates_, static_cast<int>(rows.count));
    GalerkinSums result{std::make_unique<BuiltRows>(rows.comm, first_, rows.entries()),
                        AlignedArray<AggregateInterior>::unset(aggregates_.count),
                        AlignedArray<double>::unset(aggregates_.count)};
    coarse_ = result.rows.get();
    ShiftedSums shifted(op_, aggregates_, members);
    for (int aggregate = 0; aggregate < aggregates_.count; aggregate++) {
      const int points = members.starts[aggregate + 1] - members.starts[aggregate];
      const double row_sum = sum_by_scatter(&members.points[members.starts[aggregate]], points,
                                            members.points.data() + rows.count, coordinates);
      sort_and_write_row(aggregate, finish_sums(aggregate, points, row_sum, result));
      const int copies = coordinates ? shifted.sum_after(aggregate, places_.data()) : 0;
      for (int copy = 0; copy < copies; copy++) {
        take_sums(shifted, copy);
        aggregate++;
        write_row_in_order(aggregate, finish_sums(aggregate, points, shifted.row_sum(copy), result));
      }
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
    if (const std::size_t needed = 1 + count + end - begin + ghost_end - ghost_begin; needed > places_.size()) {
      places_.resize(2 * needed);
      values_.resize(2 * needed);
      couplings_.resize(2 * needed);
      ranking_.keys(2 * needed);
    }
    const int *aggregate_of = aggregates_.of_point.data(), aggregate = aggregate_of[point], inside = inside_;
    const Coordinates here = coordinates ? coordinates[point] : 0;
    const double scale = op_.scale(point);
    int *place = places_.data() + count;
    double *value = values_.data() + count, row_sum = 0;
    for (PetscInt k = begin; k < end; k++) {
      const PetscInt column = own.columns[k];
      const int other = aggregate_of[column];
      // Without coordinates they take turns among the sets with the first axis, so that no sum waits for the one
      // before.
      const int axes =
          coordinates ? stepped_axes(here, coordinates[column])
                      : static_cast<int>(2 * k + 1) & (axis_sets - 1) & ~mask_equal(static_cast<int>(column), point);
      *place++ = select(mask_equal(other, aggregate), inside + axes, other);
      row_sum += *value++ = scale * own.values[k];
    }
    for (PetscInt k = ghost_begin; k < ghost_end; k++) {
      *place++ = ghost_places_[ghost.columns[k]];
      row_sum += *value++ = scale * ghost.values[k];
    }
    count = static_cast<int>(place - places_.data());
    const double share = std::abs(row_sum * op_.summary.inverse_diagonal[point]);
    return share > negligible_row_sum * std::abs(scale) ? row_sum : 0;
  }

  // These two list the couplings to this rank's other aggregates, and leave the other sums at their places.
  void take_sums(const ShiftedSums &shifted, int copy) {
    const std::vector<int> &places = shifted.places();
    for (std::size_t k = 0; k < places.size(); k++)
      if (const double sum = shifted.sum(copy, k); places[k] == aggregates_.count || places[k] >= inside_)
        sums_[places[k]] = sum;
      else
        list_coupling(places[k] + 1 + copy, sum);
  }

  // Returns the sum of the rows.
  double sum_by_scatter(const int *points, int size, const int *end_of_members, const Coordinates *coordinates) {
    double *sums = sums_.data(), total = 0;
    int count = 0;
    for (const int *point = points; point != points + size; point++) {
      if (end_of_members - point > rows_ahead) op_.rows.prefetch(point[rows_ahead]);
      total += list_entries(*point, coordinates, count);
    }
    const int *places = places_.data();
    int *last = last_entries_.data();
    for_each_place(places, 0, count, [=, values = values_.data()](int k, int place) {
      sums[place] += values[k];
      last[place] = k;
    });
    // Each coupling is listed at its last entry. Finding those as bits takes no branch for the others.
    last[aggregates_.count] = -1;
    std::fill_n(last + inside_, axis_sets, -1);
    for (int first = 0; first < count; first += 64) {
      std::uint64_t bits = 0;
      for (int k = std::min(count, first + 64); k-- > first;) bits += bits + (last[places[k]] == k ? 1 : 0);
      for (; bits != 0; bits &= bits - 1) {
        const int place = places[first + __builtin_ctzll(bits)];
        list_coupling(place, std::exchange(sums[place], 0));
      }
    }
    return total;
  }

  void list_coupling(int place, double sum) {
    if (sum == 0) return;
    outward_ += sum;
    if (place > aggregates_.count) return coarse_->add(remote_[place - aggregates_.count - 1], sum);
    ranking_.keys(0)[listed_] = place;
    couplings_[listed_++] = sum;
  }

  // Returns the diagonal entry.
  double finish_sums(int aggregate, int points, double row_sum, GalerkinSums &result) {
    // A coupling to a point that sweeps alone keep near zero is a wall.
    row_sum -= std::exchange(sums_[aggregates_.count], 0);
    result.row_sums[aggregate] = row_sum;
    double *inner = sums_.data() + inside_;
    const double diagonal = row_sum - std::exchange(outward_, 0);
    result.interiors[aggregate] = {
        row_sum,
        diagonal,
        {-(inner[1] + inner[3] + inner[5] + inner[7]) / 2, -(inner[2] + inner[3] + inner[6] + inner[7]) / 2,
         -(inner[4] + inner[5] + inner[6] + inner[7]) / 2},
        points};
    std::fill_n(inner, axis_sets, 0.0);
    return diagonal;
  }

  // The couplings were listed in ascending order.
  void write_row_in_order(int aggregate, double diagonal) {
    const std::size_t count = std::exchange(listed_, 0);
    const int *places = ranking_.keys(0);
    const auto [columns, values] = coarse_->add_own(count + 1);
    std::size_t k = 0;
    for (; k < count && places[k] < aggregate; k++) columns[k] = places[k], values[k] = couplings_[k];
    columns[k] = aggregate, values[k] = diagonal;
    for (; k < count; k++) columns[k + 1] = places[k], values[k + 1] = couplings_[k];
    coarse_->end_row();
  }

  void sort_and_write_row(int aggregate, double diagonal) {
    ranking_.keys(0)[listed_] = aggregate;
    couplings_[listed_] = diagonal;
    coarse_->add_own(ranking_, couplings_.data(), static_cast<int>(std::exchange(listed_, 0) + 1));
    coarse_->end_row();
  }

  const LevelOperator &op_;
  const Aggregates &aggregates_;
  std::vector<PetscInt> first_;
  PetscInt own_first_;
  std::vector<PetscInt> remote_;  // the global numbers of other ranks' aggregates
  std::vector<int> ghost_places_;
  int inside_ = 0;
  BuiltRows *coarse_ = nullptr;
  // By place:
  AlignedArray<double> sums_;
  AlignedArray<int> last_entries_;
  // Of the current aggregate:
  std::vector<int> places_;
  std::vector<double> values_;
  Ranking ranking_;  // with the places of the couplings that are listed
  std::vector<double> couplings_;
  std::size_t listed_ = 0;
  double outward_ = 0;  // the sum of all its couplings
};

}  // namespace

GalerkinSums galerkin_sums(const LevelOperator &op, const Aggregates &aggregates, const Coordinates *coordinates) {
  Summation summation(op, aggregates);
  return vectorised([&] { return summation.run(coordinates); });
}

}  // namespace srj
