#include "coarse/interpolation/smoothed_aggregation.hpp"

#include <cmath>

#include "coarse/block_factor.hpp"
#include "coarse/interpolation/row_product.hpp"
#include "support/tolerances.hpp"

namespace srj {
namespace {

// The sweep's weight is this over the row's own Gershgorin bound, which needs no estimate. The usual 4/3 is over the
// top of the spectrum, and that lies a little lower.
constexpr double smoothing_weight = 1.5;
// A row this many times longer than the mean is a hub's. Smoothing it would couple all its neighbours' aggregates.
constexpr double hub_length = 10;
// In a row of the smoothed interpolation.
constexpr std::size_t usual_blocks = 5;

// Gram-Schmidt on the aggregate's rows. A column gets a mean square of 1, so that constants stay constants, on which
// float's differences rely.
void factor_modes(const LevelOperator &op, const int *members, int count, int size, const NearNullVectors &modes,
                  Interpolation &tentative, double *factor, std::vector<double> &work) {
  const int width = modes.count;
  work.assign(std::size_t(count) * size * width, 0.0);
  double free_rows = 0;
  for (int k = 0; k < count * size; k++) {
    const std::ptrdiff_t row = std::ptrdiff_t{members[k / size]} * size + k % size;
    if (op.summary.strongest[row] >= 0) std::copy_n(&modes.values[row * width], width, &work[std::size_t(k) * width]);
    free_rows += op.summary.strongest[row] >= 0;
  }
  const auto mean_product = [&](int a, int b) {
    double sum = 0;
    for (std::size_t at = 0; at < work.size(); at += width) sum += work[at + a] * work[at + b];
    return sum * size / free_rows;
  };
  for (int column = 0; column < width; column++) {
    const double before = std::sqrt(mean_product(column, column));
    for (int earlier = 0; earlier < column; earlier++) {
      const double share = factor[earlier * width + column] = mean_product(earlier, column);
      for (std::size_t at = 0; at < work.size(); at += width) work[at + column] -= share * work[at + earlier];
    }
    const double length = column == 0 ? before : std::sqrt(mean_product(column, column));
    const bool is_kept = length > independent_share * before;
    // A single mode keeps its size, so that it is constant on the next level.
    const double after = width == 1 ? 1 : length;
    factor[column * width + column] = is_kept ? after : 0;
    for (std::size_t at = 0; at < work.size(); at += width) work[at + column] = is_kept ? work[at + column] / after : 0;
  }
  for (int k = 0; k < count; k++)
    std::copy_n(&work[std::size_t(k) * size * width], size * width, tentative.block(tentative.starts[members[k]]));
}

// The longest row that is smoothed.
double longest_row(const Rows &rows) {
  return hub_length * sum_over(rows.comm, static_cast<double>(rows.entries())) /
         static_cast<double>(rows.global_count());
}

// Empties the sum into the point's row.
template <class Entries>
void append_row(Interpolation &result, int point, RowSum &sum, Entries entries) {
  PetscInt next = result.starts[point];
  result.reserve(next + sum.count(), next);
  for (int k = 0; k < sum.count(); k++, next++)
    std::copy_n(sum.block_of(result.sources[next] = sum.columns()[k]), int{entries}, result.block(next));
  result.starts[point + 1] = next;
  sum.clear(entries);
}

// The rows of a Jacobi sweep on Â with its weak couplings moved to the diagonal, so that the mode is kept and the next
// level stays sparse. A point that is in no aggregate has none.
class FilteredSweep {
 public:
  FilteredSweep(const Interpolation &tentative, const LevelOperator &op, BlockRows &rows, CouplingStrength &strength,
                const NearNullVectors &modes)
      : starts_(rows.points() + 1), entries_(AlignedArray<Entry>::unset(op.rows.entries() + rows.points() + 1)) {
    const AlignedArray<double> mode(op.rows.count + op.rows.ghost_count);
    for (PetscInt row = 0; row < op.rows.count; row++)
      mode[row] = op.summary.strongest[row] >= 0 ? modes.values[row] : 0;
    op.ghosts.update(mode.data(), mode.data() + op.rows.count);
    const double longest = longest_row(op.rows);
    Entry *next = entries_.data();
    for (int point = 0; point < rows.points(); starts_[++point] = next - entries_.data()) {
      if (tentative.starts[point + 1] == tentative.starts[point]) continue;
      *next++ = {1, point};
      if (mode[point] != 0 && static_cast<double>(op.rows.length(point)) <= longest)
        next = add_couplings(point, rows, strength.of(point), mode.data(), next);
    }
  }

  void add_row(int point, InterpolationRows &source, RowSum &sum) const {
    constexpr Fixed<1> one;
    source.add_row(sum, one, one, one, [&](auto use) {
      for (const Entry *entry = &entries_[starts_[point]], *end = &entries_[starts_[point + 1]]; entry != end; entry++)
        use(entry->neighbour, &entry->weight);
    });
  }

 private:
  struct Entry {
    double weight;
    int neighbour;
  };

  // The entry before `first` is the point's own. Returns the row's end.
  static Entry *add_couplings(int point, BlockRows &rows, const Couplings &couplings, const double *mode,
                              Entry *first) {
    const Coupling *coupling = couplings.begin();
    Entry *next = first;
    double weak = 0, strong = 0;
    rows.for_each_block(point, Fixed<1>(), [&](int neighbour, const double *entry) {
      const double term = *entry * mode[neighbour];
      if ((coupling++)->strength < couplings.least_strong) return void(weak += term);
      strong += std::abs(term);
      *next++ = {*entry, neighbour};
    });
    if (strong == 0) return first;
    const double weight = smoothing_weight * std::abs(mode[point]) / (std::abs(weak) + strong);
    first[-1].weight -= weight * weak / mode[point];
    for (Entry *entry = first; entry != next; entry++) entry->weight *= -weight;
    return next;
  }

  AlignedArray<std::ptrdiff_t> starts_;
  AlignedArray<Entry> entries_;
};

// Sums a row of B Â P, where B is the inverse of the point's diagonal block. Returns the Gershgorin bound of B Â.
template <class Size, class Width>
double add_whole_row(int point, Size size, Width width, BlockRows &rows, const double *inverse,
                     InterpolationRows &tentative, RowSum &product, std::vector<double> &work) {
  work.assign(size * size + size, 0.0);
  double *scaled = work.data(), *bounds = scaled + size * size;
  tentative.add_row(product, size, width, Fixed<1>(), [&](auto use) {
    rows.for_each_block(point, size, [&](int neighbour, const double *block) {
      std::fill_n(scaled, size * size, 0.0);
      add_product(size, size, size, inverse, block, scaled);
      for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++) bounds[i] += std::abs(scaled[i * size + j]);
      use(neighbour, scaled);
    });
  });
  return *std::max_element(bounds, bounds + size);
}

}  // namespace

Interpolation tentative_interpolation(const LevelOperator &op, const Aggregates &aggregates,
                                      const NearNullVectors &modes, NearNullVectors &next) {
  const int width = modes.count, points = static_cast<int>(op.rows.count / op.block_size);
  Interpolation tentative(op.block_size, width, points, points);
  for (int point = 0; point < points; point++) {
    tentative.sources[tentative.starts[point]] = aggregates.of_point[point];
    tentative.starts[point + 1] = tentative.starts[point] + (aggregates.of_point[point] < aggregates.count ? 1 : 0);
  }
  const Members members(aggregates, points);
  next = {width, AlignedArray<double>(std::size_t(aggregates.count) * width * width)};
  std::vector<double> work;
  for (int aggregate = 0; aggregate < aggregates.count; aggregate++)
    factor_modes(op, &members.points[members.starts[aggregate]],
                 members.starts[aggregate + 1] - members.starts[aggregate], op.block_size, modes, tentative,
                 &next.values[std::ptrdiff_t{aggregate} * width * width], work);
  return tentative;
}

Interpolation smoothed_along_couplings(const Interpolation &tentative, const LevelOperator &op, BlockRows &rows,
                                       CouplingStrength &strength, const NearNullVectors &modes, int sweeps,
                                       CoarsePoints &coarse) {
  const FilteredSweep sweep(tentative, op, rows, strength, modes);
  const auto swept = [&](const Interpolation &last) {
    InterpolationRows source(last, ghost_rows_of(last, op.rows, rows, coarse));
    Interpolation result(1, 1, rows.points(), usual_blocks * rows.points());
    RowSum sum(coarse.count(), 1);
    vectorised([&] {
      for (int point = 0; point < rows.points(); point++) {
        sweep.add_row(point, source, sum);
        append_row(result, point, sum, Fixed<1>());
      }
    });
    return result;
  };
  Interpolation result = swept(tentative);
  while (--sweeps > 0) result = swept(result);
  return result;
}

Interpolation smoothed_by_blocks(const Interpolation &tentative, const LevelOperator &op, BlockRows &rows,
                                 CoarsePoints &coarse) {
  InterpolationRows source(tentative, ghost_rows_of(tentative, op.rows, rows, coarse));
  const std::unique_ptr<BuiltRows> factor = block_factor(op.rows, op.block_size, nullptr);
  const double longest = longest_row(op.rows);
  Interpolation result(op.block_size, tentative.coarse_size, rows.points(), usual_blocks * rows.points());
  RowSum sum(coarse.count(), std::size_t(op.block_size) * tentative.coarse_size);
  std::vector<double> inverse(std::size_t(op.block_size) * op.block_size), work;
  with_sizes_of(result, [&](auto size, auto width, auto) {
    for (int point = 0; point < rows.points(); append_row(result, point++, sum, size * width)) {
      const PetscInt first = PetscInt{point} * size, own = tentative.starts[point];
      if (tentative.starts[point + 1] == own) continue;
      if (static_cast<double>(op.rows.length(first)) <= longest) {
        for (int i = 0; i < size * size; i++) {
          const double diagonal = op.diagonal(first + i % size);
          inverse[i] = diagonal == 0 ? 0 : factor->own.values[std::ptrdiff_t{first} * size + i] / diagonal;
        }
        const double bound = add_whole_row(point, size, width, rows, inverse.data(), source, sum, work);
        sum.scale(bound > 0 ? -smoothing_weight / bound : 0, size * width);
      }
      double *block = sum.block_for(tentative.sources[own], size * width);
      for (int i = 0; i < size * width; i++) block[i] += tentative.block(own)[i];
    }
  });
  return result;
}

}  // namespace srj
