#include "coarse/galerkin.hpp"

#include <cmath>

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
      scatter_add(sums_.data(), places_.data(), 0, count, [values = values_.data()](int k) { return values[k]; });
      // A link to a point that sweeps alone keep near zero is a wall.
      interior.excess -= std::exchange(sums_[aggregates_.count], 0);
      interior.links = {-(inner[1] + inner[3] + inner[5] + inner[7]) / 2,
                        -(inner[2] + inner[3] + inner[6] + inner[7]) / 2,
                        -(inner[4] + inner[5] + inner[6] + inner[7]) / 2};
      interior.points = members.starts[aggregate + 1] - members.starts[aggregate];
      std::fill_n(inner, axis_sets, 0.0);
      write_row(aggregate, interior.excess, count, *result.rows);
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

  // Takes the sums out, which leaves zeros.
  void write_row(int aggregate, double excess, int count, BuiltRows &coarse) {
    double *sums = sums_.data(), diagonal = excess;
    row_.clear();
    for (const int *place = places_.data(), *end = place + count, inside = inside_; place != end; place++)
      if (*place < inside && sums[*place] != 0) {
        diagonal -= sums[*place];
        row_.emplace_back(*place, std::exchange(sums[*place], 0));
      }
    row_.emplace_back(aggregate, diagonal);
    std::sort(row_.begin(), row_.end(), [](const auto &a, const auto &b) { return a.first < b.first; });
    for (const auto &[place, value] : row_)
      coarse.add(place < aggregates_.count ? own_first_ + place : remote_[place - aggregates_.count - 1], value);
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
  std::vector<std::pair<int, double>> row_;
};

}  // namespace

GalerkinSums galerkin_sums(const GridOperator &op, const Aggregates &aggregates, const Coordinates *coordinates) {
  return Summation(op, aggregates).run(coordinates);
}

}  // namespace srj
