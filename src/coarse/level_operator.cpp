#include "coarse/level_operator.hpp"

#include <array>
#include <cmath>

namespace srj {
namespace {

// Sweeps alone solve a row whose couplings are below the first share of its diagonal. Below the second they do not
// matter at all.
constexpr double dominated = 0.2, fixed = 1e-12;
// The sum of a longer row, such as a hub's, has that much more round-off.
constexpr PetscInt longest_usual_row = 100;
constexpr double long_sum_discount = 0.01;
// Of the diagonal. A smaller negative row sum is a shift, which leaves the constants a low mode.
constexpr double clearly_negative = 0.01;

// Between −2³¹ and 2³¹, and the same for a pair in either order.
std::int32_t noise_for_pair(PetscInt row, PetscInt column) {
  constexpr std::uint32_t golden_ratio = 0x9e3779b9, salt = 0x85ebca6b;
  const auto i = static_cast<std::uint32_t>(row), j = static_cast<std::uint32_t>(column);
  return static_cast<std::int32_t>((golden_ratio * i + salt) * j + salt * i);
}

// Of a row's couplings.
struct CouplingSums {
  double sum = 0, size = 0, lowest = 0, highest = 0, skew = 0;

  void add(double value, double noise) {
    sum += value;
    size += std::abs(value);
    lowest = std::min(lowest, value);
    highest = std::max(highest, value);
    skew += value * noise;
  }
};

// Returns the diagonal entry.
double add_up_row(const Rows &rows, PetscInt row, CouplingSums &sums) {
  const PetscInt first = rows.first_row, here = first + row, end = rows.own.starts[row + 1];
  const PetscInt *columns = rows.own.columns;
  double diagonal = 0;
  PetscInt k = rows.own.starts[row];
  for (; k < end && columns[k] < row; k++)
    sums.add(real_part(rows.own.values[k]), noise_for_pair(here, first + columns[k]));
  sums.skew = -sums.skew;
  for (; k < end && columns[k] == row; k++) diagonal += real_part(rows.own.values[k]);
  for (; k < end; k++) sums.add(real_part(rows.own.values[k]), noise_for_pair(here, first + columns[k]));
  for (k = rows.ghost.begin(row); k < rows.ghost.end(row); k++) {
    const PetscInt column = rows.ghost_columns[rows.ghost.columns[k]];
    sums.add(real_part(rows.ghost.values[k]), (column < here ? -1.0 : 1.0) * noise_for_pair(here, column));
  }
  return diagonal;
}

}  // namespace

RowSummary summarize(const Rows &rows, const double *scale, int block_size) {
  RowSummary summary;
  summary.inverse_diagonal = AlignedArray<PetscScalar>(rows.count);
  summary.strongest = AlignedArray<float>(rows.count);
  double widest = 0, largest = 0, smallest = HUGE_VAL, largest_sum = 0, sizes = 0, sums = 0, negative_sums = 0,
         skews = 0;
  bool has_zero = false, has_negative = false, is_finite = true;
  for (PetscInt row = 0; row < rows.count; row++) {
    rows.prefetch_after(row);
    CouplingSums couplings;
    const double diagonal = add_up_row(rows, row, couplings);
    const auto [sum, size, lowest, highest, skew] = couplings;
    skews += scale ? scale[row] * skew : skew;
    const double inverse = diagonal == 0 ? 0 : 1 / diagonal, share = size * std::abs(inverse);
    const double scaled = scale ? scale[row] * diagonal : diagonal;
    summary.inverse_diagonal[row] = inverse;
    const bool is_left_out = (block_size == 1 ? std::abs(sum * inverse) : share) < dominated;
    summary.strongest[row] = is_left_out ? -1 : static_cast<float>(-inverse * (diagonal > 0 ? lowest : highest));
    has_zero |= diagonal == 0 && size > 0;
    has_negative |= scaled < 0;
    is_finite &= std::isfinite(share + diagonal);
    widest = std::max(widest, share);
    if (share < fixed) {
      summary.fixed_rows.push_back(static_cast<int>(row));
      continue;
    }
    largest = std::max(largest, std::abs(scaled));
    smallest = std::min(smallest, std::abs(scaled));
    largest_sum = std::max(
        largest_sum, std::abs(1 + sum * inverse) * (rows.length(row) > longest_usual_row ? long_sum_discount : 1));
    sizes += share;
    sums += sum * inverse;
    negative_sums += 1 + sum * inverse < -clearly_negative;
  }
  std::array maxima{is_finite ? widest : HUGE_VAL, largest, -smallest, largest_sum, has_zero ? 1.0 : 0.0,
                    has_negative ? 1.0 : 0.0};
  std::array totals{sizes, sums, negative_sums, skews};
  reduce(rows.comm, maxima.data(), maxima.size(), MPI_MAX);
  reduce(rows.comm, totals.data(), totals.size(), MPI_SUM);
  summary.gershgorin = 1 + maxima[0];
  summary.least_dominance = 1 - maxima[0];
  summary.largest_diagonal = maxima[1];
  summary.smallest_diagonal = -maxima[2];
  summary.has_row_sums = maxima[3] > negligible_row_sum;
  summary.has_zero_diagonal = maxima[4] > 0;
  summary.has_negative_diagonal = maxima[5] > 0;
  summary.positive_share = totals[0] > 0 ? (1 + totals[1] / totals[0]) / 2 : 0;
  summary.negative_sum_share = totals[2] / static_cast<double>(rows.global_count());
  summary.skew = totals[3] * 0x1p-31;
  return summary;
}

void measure_links_by(const double *mode, const Rows &rows, RowSummary &summary) {
  for (PetscInt row = 0; row < rows.count; row++) {
    const double scale = mode[row] == 0 ? 0 : real_part(summary.inverse_diagonal[row]) / mode[row];
    double share = 0, strongest = 0;
    rows.for_each_entry(row, [&](PetscInt column, double value) {
      const double link = column == row ? 0 : -scale * value * mode[column];
      share += link;
      strongest = std::max(strongest, link);
    });
    summary.strongest[row] = std::abs(share) < dominated ? -1 : static_cast<float>(strongest);
  }
}

}  // namespace srj
