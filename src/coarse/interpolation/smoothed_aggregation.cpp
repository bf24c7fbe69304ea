#include "coarse/interpolation/smoothed_aggregation.hpp"

#include <cmath>

#include "coarse/clusters.hpp"
#include "coarse/interpolation/row_product.hpp"

namespace srj {
namespace {

// The sweep's weight is this over the row's own Gershgorin bound, which needs no estimate. The usual 4/3 is over the
// top of the spectrum, and that lies a little lower.
constexpr double smoothing_weight = 1.5;
// A row this many times longer than the mean is a hub's. Smoothing it would couple all its neighbours' aggregates.
constexpr double hub_length = 10;
// A mode that keeps less than this share of its size within an aggregate depends on the others there.
constexpr double independent = 1e-6;

// Gram-Schmidt on the aggregate's rows. A column gets a mean square of 1, so that constants stay constants, on which
// float's differences rely.
void factor_modes(const LevelOperator &op, const int *members, int count, int size, const LowModes &modes,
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
    const bool is_kept = length > independent * before;
    // A single mode keeps its size, so that it is constant on the next level.
    const double after = width == 1 ? 1 : length;
    factor[column * width + column] = is_kept ? after : 0;
    for (std::size_t at = 0; at < work.size(); at += width) work[at + column] = is_kept ? work[at + column] / after : 0;
  }
  for (int k = 0; k < count; k++)
    std::copy_n(&work[std::size_t(k) * size * width], size * width, tentative.block(tentative.starts[members[k]]));
}

// Sums a row of Â P with the weak links moved to the diagonal, so that the mode is kept and the next level stays
// sparse. Returns the row's Gershgorin bound.
double add_filtered_row(int point, BlockRows &rows, const Links &links, const double *mode,
                        const InterpolationRows &tentative, RowSum &product) {
  constexpr Fixed<1> one;
  const Link *link = links.begin();
  double weak = 0, strong = 0;
  rows.for_each_block(point, one, [&](int neighbour, const double *entry) {
    if ((link++)->strength < links.least_strong) return void(weak += *entry * mode[neighbour]);
    strong += std::abs(*entry * mode[neighbour]);
    tentative.add_to(product, one, one, one, entry, neighbour);
  });
  if (strong == 0 || mode[point] == 0) return 0;
  const double diagonal = weak / mode[point];
  tentative.add_to(product, one, one, one, &diagonal, point);
  return std::abs(diagonal) + strong / std::abs(mode[point]);
}

// The same for a row of B Â P with all its links, where B is the inverse of the point's diagonal block.
template <class Size, class Width>
double add_whole_row(int point, Size size, Width width, BlockRows &rows, const double *inverse,
                     const InterpolationRows &tentative, RowSum &product, std::vector<double> &work) {
  work.assign(size * size + size, 0.0);
  double *scaled = work.data(), *bounds = scaled + size * size;
  rows.for_each_block(point, size, [&](int neighbour, const double *block) {
    std::fill_n(scaled, size * size, 0.0);
    add_product(size, size, size, inverse, block, scaled);
    for (int i = 0; i < size; i++)
      for (int j = 0; j < size; j++) bounds[i] += std::abs(scaled[i * size + j]);
    tentative.add_to(product, size, width, Fixed<1>(), scaled, neighbour);
  });
  return *std::max_element(bounds, bounds + size);
}

}  // namespace

Interpolation tentative_interpolation(const LevelOperator &op, const Aggregates &aggregates, const LowModes &modes,
                                      LowModes &next) {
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

Interpolation smoothed(const Interpolation &tentative, const LevelOperator &op, BlockRows &rows, LinkStrength &strength,
                       const LowModes &modes, CoarsePoints &coarse) {
  const InterpolationRows source{tentative, ghost_rows_of(tentative, op.rows, rows, coarse), rows.points()};
  const bool is_scalar = op.block_size == 1 && modes.count == 1;
  std::vector<double> mode(is_scalar ? op.rows.count + op.rows.ghost_count : 0), inverse, work;
  if (is_scalar) {
    for (PetscInt row = 0; row < op.rows.count; row++)
      mode[row] = op.summary.strongest[row] >= 0 ? modes.values[row] : 0;
    op.ghosts.update(mode.data(), mode.data() + op.rows.count);
  }
  const std::unique_ptr<BuiltRows> factor = is_scalar ? nullptr : block_factor(op.rows, op.block_size, nullptr);
  const double longest = hub_length * sum_over(op.rows.comm, static_cast<double>(op.rows.entries())) /
                         static_cast<double>(op.rows.global_count());
  constexpr std::size_t usual_blocks = 5;
  Interpolation result(op.block_size, modes.count, rows.points(), usual_blocks * rows.points());
  RowSum product(coarse.count(), std::size_t(op.block_size) * modes.count);
  with_sizes_of(result, [&](auto size, auto width, auto) {
    for (int point = 0; point < rows.points(); point++, product.clear(size * width)) {
      const PetscInt first = PetscInt{point} * size, own = tentative.starts[point];
      const bool is_aggregated = tentative.starts[point + 1] > own;
      double bound = 0;
      if (is_aggregated) product.block_for(tentative.sources[own], size * width);
      if (!is_aggregated || static_cast<double>(op.rows.length(first)) > longest) {
      } else if (is_scalar) {
        bound = add_filtered_row(point, rows, strength.of(point), mode.data(), source, product);
      } else {
        inverse.resize(size * size);
        for (int i = 0; i < size * size; i++) {
          const double diagonal = op.diagonal(first + i % size);
          inverse[i] = diagonal == 0 ? 0 : real_part(factor->own.values[std::ptrdiff_t{first} * size + i]) / diagonal;
        }
        bound = add_whole_row(point, size, width, rows, inverse.data(), source, product, work);
      }
      const double weight = bound > 0 ? smoothing_weight / bound : 0;
      PetscInt next = result.starts[point];
      result.reserve(next + product.count(), next);
      for (int k = 0; k < product.count(); k++, next++) {
        const double *change = product.block_of(result.sources[next] = product.columns()[k]);
        for (int i = 0; i < size * width; i++)
          result.block(next)[i] = static_cast<float>((k == 0 ? tentative.block(own)[i] : 0) - weight * change[i]);
      }
      result.starts[point + 1] = next;
    }
  });
  return result;
}

}  // namespace srj
