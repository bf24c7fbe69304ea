#include "coarse/aggregation/galerkin_sums.hpp"

#include <cmath>

#include "coarse/aggregation/shifted_sums.hpp"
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
    GalerkinSums result{std::make_unique<BuiltRows>(rows.comm, first_, rows.entries()),
                        AlignedArray<AggregateInterior>(aggregates_.count), AlignedArray<double>(aggregates_.count)};
    ShiftedSums shifted(op_, aggregates_, members);
    for (int aggregate = 0; aggregate < aggregates_.count; aggregate++) {
      const int points = members.starts[aggregate + 1] - members.starts[aggregate];
      const double row_sum = sum_by_scatter(&members.points[members.starts[aggregate]], points,
                                            members.points.data() + rows.count, coordinates);
      write_row(aggregate, points, row_sum, result);
      const int copies = coordinates ? shifted.sum_after(aggregate, places_.data()) : 0;
      for (int copy = 0; copy < copies; copy++) {
        take_sums(shifted, copy);
        write_row(++aggregate, points, shifted.row_sum(copy), result);
      }
    }
    result.rows->finish();
    return result;
  }

 private:
  static constexpr int axis_sets = 8;
  // An aggregate's rows lie apart, so they are fetched this many ahead.
  static constexpr int rows_ahead = 12;

  struct FaceCoupling {
    int place;
    double sum;
  };

  // Appends the row's entries and the places that they add to, and returns its sum unless that is round-off.
  double list_entries(int point, const Coordinates *coordinates, int &count) {
    const RowBlock own = op_.rows.own, ghost = op_.rows.ghost;
    const PetscInt begin = own.starts[point], end = own.starts[point + 1];
    const PetscInt ghost_begin = ghost.begin(point), ghost_end = ghost.end(point);
    if (const std::size_t needed = count + end - begin + ghost_end - ghost_begin; needed > places_.size()) {
      places_.resize(2 * needed);
      values_.resize(2 * needed);
      couplings_.resize(2 * needed);
    }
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

  // These two leave the sums at their places, and list the couplings in order.
  void take_sums(const ShiftedSums &shifted, int copy) {
    const std::vector<int> &places = shifted.places();
    FaceCoupling *next = couplings_.data();
    for (std::size_t k = 0; k < places.size(); k++)
      if (const double sum = shifted.sum(copy, k); places[k] >= aggregates_.count)
        sums_[places[k]] = sum;
      else if (sum != 0)
        *next++ = {places[k] + 1 + copy, sum};
    last_coupling_ = next;
  }

  // Returns the sum of the rows.
  double sum_by_scatter(const int *points, int size, const int *end_of_members, const Coordinates *coordinates) {
    double *sums = sums_.data(), total = 0;
    int count = 0;
    for (const int *point = points; point != points + size; point++) {
      if (end_of_members - point > rows_ahead) op_.rows.prefetch(point[rows_ahead]);
      total += list_entries(*point, coordinates, count);
    }
    scatter_add(sums, places_.data(), 0, count, [values = values_.data()](int k) { return values[k]; });
    // With the other sums out of the way, the one branch is seldom taken.
    std::array<double, axis_sets> inner{};
    std::swap_ranges(inner.begin(), inner.end(), sums + inside_);
    const double to_none = std::exchange(sums[aggregates_.count], 0);
    FaceCoupling *next = couplings_.data();
    for (const int *place = places_.data(), *end = place + count; place != end; place++)
      if (sums[*place] != 0) *next++ = {*place, std::exchange(sums[*place], 0)};
    std::copy(inner.begin(), inner.end(), sums + inside_);
    sums[aggregates_.count] = to_none;
    sort_few(couplings_.data(), last_coupling_ = next,
             [](const FaceCoupling &a, const FaceCoupling &b) { return a.place < b.place; });
    return total;
  }

  void write_row(int aggregate, int points, double row_sum, GalerkinSums &result) {
    // A coupling to a point that sweeps alone keep near zero is a wall.
    row_sum -= std::exchange(sums_[aggregates_.count], 0);
    result.row_sums[aggregate] = row_sum;
    double diagonal = row_sum, *inner = sums_.data() + inside_;
    const FaceCoupling *coupling = couplings_.data(), *end = last_coupling_;
    for (const FaceCoupling *other = coupling; other != end; other++) diagonal -= other->sum;
    result.interiors[aggregate] = {
        row_sum,
        diagonal,
        {-(inner[1] + inner[3] + inner[5] + inner[7]) / 2, -(inner[2] + inner[3] + inner[6] + inner[7]) / 2,
         -(inner[4] + inner[5] + inner[6] + inner[7]) / 2},
        points};
    std::fill_n(inner, axis_sets, 0.0);
    BuiltRows &coarse = *result.rows;
    const FaceCoupling *remote = end;
    while (remote != coupling && remote[-1].place > aggregates_.count) remote--;
    auto [columns, values] = coarse.add_own(1 + (remote - coupling));
    for (; coupling != remote && coupling->place < aggregate; coupling++)
      *columns++ = coupling->place, *values++ = coupling->sum;
    *columns++ = aggregate, *values++ = diagonal;
    for (; coupling != remote; coupling++) *columns++ = coupling->place, *values++ = coupling->sum;
    for (; coupling != end; coupling++) coarse.add(remote_[coupling->place - aggregates_.count - 1], coupling->sum);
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
  std::vector<FaceCoupling> couplings_;
  FaceCoupling *last_coupling_ = nullptr;
};

}  // namespace

GalerkinSums galerkin_sums(const LevelOperator &op, const Aggregates &aggregates, const Coordinates *coordinates) {
  return Summation(op, aggregates).run(coordinates);
}

}  // namespace srj
