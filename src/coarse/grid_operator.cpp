#include "coarse/grid_operator.hpp"

#include <array>
#include <cmath>

namespace srj {
namespace {

// Sweeps alone solve a row whose couplings are below the first share of its diagonal. Below the second they do not
// matter at all.
constexpr double dominated = 0.2, fixed = 1e-12;

}  // namespace

RowSummary summarize(const Rows &rows, const double *scale) {
  RowSummary summary;
  summary.inverse_diagonal = AlignedArray<PetscScalar>(rows.count);
  summary.strongest = AlignedArray<float>(rows.count);
  summary.fixed_rows = AlignedArray<int>(rows.count);
  double widest = 0, largest = 0, smallest = HUGE_VAL, excess = 0, total = 0;
  bool has_zero = false, has_negative = false;
  for (PetscInt row = 0; row < rows.count; row++) {
    rows.prefetch_after(row);
    double diagonal = 0, sum = 0, size = 0, lowest = 0, highest = 0;
    rows.for_each_entry(row, [&](PetscInt column, double value) {
      if (column == row) return void(diagonal += value);
      sum += value;
      size += std::abs(value);
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    });
    const double inverse = diagonal == 0 ? 0 : 1 / diagonal, share = size * std::abs(inverse);
    const double scaled = scale ? scale[row] * diagonal : diagonal;
    summary.inverse_diagonal[row] = inverse;
    summary.strongest[row] = share < dominated ? 0 : static_cast<float>(-inverse * (diagonal > 0 ? lowest : highest));
    has_zero |= diagonal == 0;
    has_negative |= scaled < 0;
    widest = std::max(widest, share);
    total += share + 0 * diagonal;
    if (share < fixed) {
      summary.fixed_rows[summary.fixed_count++] = static_cast<int>(row);
      continue;
    }
    largest = std::max(largest, std::abs(scaled));
    smallest = std::min(smallest, std::abs(scaled));
    excess = std::max(excess, std::abs(1 + sum * inverse));
  }
  std::array<double, 6> found{std::isfinite(total) ? widest : HUGE_VAL,
                              largest,
                              -smallest,
                              excess,
                              has_zero ? 1.0 : 0.0,
                              has_negative ? 1.0 : 0.0};
  reduce(rows.comm, found.data(), found.size(), MPI_MAX);
  summary.gershgorin = 1 + found[0];
  summary.least_dominance = 1 - found[0];
  summary.largest_diagonal = found[1];
  summary.smallest_diagonal = -found[2];
  summary.has_excess = found[3] > negligible_excess;
  summary.has_zero_diagonal = found[4] > 0;
  summary.has_negative_diagonal = found[5] > 0;
  return summary;
}

}  // namespace srj
