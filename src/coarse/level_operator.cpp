#include "coarse/level_operator.hpp"

#include <array>
#include <cmath>
#include <cstring>

#include "operator/rows_in_step.hpp"
#include "support/noise.hpp"

namespace srj {
namespace {

// Sweeps alone solve a row whose couplings are below this share of its diagonal.
constexpr double dominated = 0.2;
// The sum of a longer row, such as a hub's, is allowed this many times the round-off.
constexpr PetscInt longest_usual_row = 100;

// A longer run would not stay in the first-level cache between the reading of its columns and of its values.
constexpr int longest_run = 256;
// A mesh's rows are never in step, so each miss waits longer before the next try, up to this many points.
constexpr int longest_wait = 256;

// Noise for the coupling between two rows, which is the product of two tables' values. Their lengths are primes, so
// that it does not repeat in step with a grid.
class CouplingNoise {
 public:
  // The values for the couplings of the next points follow them.
  struct Factors {
    const double *first, *second;
  };

  // `point` is that of the lower row, and `kind` tells its couplings apart.
  static Factors of(PetscInt point, PetscInt kind) {
    static const CouplingNoise noise;
    const std::uint32_t place =
        static_cast<std::uint32_t>(point) + (static_cast<std::uint32_t>(kind) * short_golden_ratio >> 2);
    return {&noise.values_[0][place % first_length], &noise.values_[1][place % second_length]};
  }

 private:
  static constexpr int first_length = 509, second_length = 503;

  CouplingNoise() {
    for (int k = 0; k < first_length + longest_run; k++) {
      values_[0][k] = 1 + noise_at(k % first_length, 0) / 2;
      values_[1][k] = 1 + noise_at(k % second_length, 1) / 2;
    }
  }

  double values_[2][first_length + longest_run];
};

// Â's diagonal entry, the reciprocal of A's, and the couplings over the diagonal.
struct RowSums {
  double diagonal, inverse, sum, size, lowest;
};

class Summarizer {
 public:
  Summarizer(const Rows &rows, const double *scale, int block_size, RowSummary &summary)
      : rows_(rows), scale_(scale), block_size_(block_size), summary_(summary) {}

  void add_all_rows() {
    for (PetscInt row = 0, misses = 0; row < rows_.count;) {
      const int points = units_in_step(rows_, row, block_size_, longest_run), in_vectors = points - points % run_lanes;
      for (int component = 0; in_vectors > 0 && component < block_size_; component++)
        add_run(row + component, in_vectors);
      misses = in_vectors > 0 ? 0 : misses + 1;
      const PetscInt taken = std::max<PetscInt>({points, 1, std::min<PetscInt>(misses / run_lanes, longest_wait)});
      const PetscInt end = std::min(row + taken * block_size_, rows_.count);
      for (row += in_vectors * block_size_; row < end; row++) add_row(row);
    }
    if (block_size_ > 1) std::sort(summary_.dirichlet_rows.begin(), summary_.dirichlet_rows.end());
  }

  // Collective.
  void finish() {
    const double sizes = total_of(sizes_);
    std::array maxima{std::isfinite(sizes + nan_if_not_finite_) ? widest_ : HUGE_VAL,
                      largest_,
                      -smallest_,
                      has_row_sums_ ? 1.0 : 0.0,
                      has_zero_ ? 1.0 : 0.0,
                      has_negative_ ? 1.0 : 0.0};
    std::array totals{sizes, total_of(sums_), negative_sums_, total_of(skews_) + total_of(lost_skews_)};
    reduce(rows_.comm, maxima.data(), maxima.size(), MPI_MAX);
    reduce(rows_.comm, totals.data(), totals.size(), MPI_SUM);
    summary_.gershgorin = 1 + maxima[0];
    summary_.least_dominance = 1 - maxima[0];
    summary_.largest_diagonal = maxima[1];
    summary_.smallest_diagonal = -maxima[2];
    summary_.has_row_sums = maxima[3] > 0;
    summary_.has_zero_diagonal = maxima[4] > 0;
    summary_.has_negative_diagonal = maxima[5] > 0;
    summary_.positive_share = totals[0] > 0 ? (1 + totals[1] / totals[0]) / 2 : 0;
    summary_.negative_sum_share = totals[2] / static_cast<double>(rows_.global_count());
    summary_.skew = totals[3];
  }

 private:
  static double total_of(const RunVector &values) { return values[0] + values[1] + values[2] + values[3]; }
  double scale(PetscInt row) const { return scale_ ? scale_[row] : 1; }

  // The same for an entry and its reverse.
  CouplingNoise::Factors noise_for(PetscInt row, PetscInt column) const {
    const PetscInt lower = std::min(row, column), distance = std::abs(row - column);
    if (block_size_ == 1) return CouplingNoise::of(lower, distance);
    return CouplingNoise::of(lower / block_size_, distance * block_size_ + lower % block_size_);
  }

  // Kahan's summation, as the terms cancel only in the end.
  void add_skews(const RunVector &skews) {
    const RunVector term = skews + lost_skews_, sum = skews_ + term;
    lost_skews_ = term - (sum - skews_);
    skews_ = sum;
  }

  void add_row(PetscInt row) {
    rows_.prefetch_after(row);
    double diagonal = 0, sum = 0, size = 0, lowest = 0, highest = 0, skew = 0;
    rows_.for_each_entry(row, [&, here = rows_.first_row + row](PetscInt column, double value) {
      if (column == row) return void(diagonal += value);
      sum += value;
      size += std::abs(value);
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
      const PetscInt there = rows_.global(column);
      const CouplingNoise::Factors noise = noise_for(here, there);
      skew += (there < here ? -value : value) * (*noise.first * *noise.second);
    });
    add_skews(RunVector{scale(row) * skew});
    has_zero_ |= diagonal == 0 && size > 0;
    // Zero times an infinity or a NaN is a NaN, so this stays zero only if all entries are finite.
    nan_if_not_finite_ += 0 * (diagonal + size);
    const double inverse = diagonal == 0 ? 0 : 1 / diagonal;
    sizes_[0] += size * std::abs(inverse);
    sums_[0] += sum * inverse;
    note(row, {scale(row) * diagonal, inverse, sum * inverse, size * std::abs(inverse),
               inverse * (diagonal > 0 ? lowest : highest)});
  }

  void note(PetscInt row, const RowSums &sums) {
    const double scaled = sums.diagonal;
    summary_.inverse_diagonal[row] = sums.inverse;
    const bool is_left_out = (block_size_ == 1 ? std::abs(sums.sum) : sums.size) < dominated;
    summary_.strongest[row] = is_left_out ? -1 : static_cast<float>(-sums.lowest);
    has_negative_ |= scaled < 0;
    widest_ = std::max(widest_, sums.size);
    if (sums.size < dirichlet_share) return summary_.dirichlet_rows.push_back(static_cast<int>(row));
    largest_ = std::max(largest_, std::abs(scaled));
    smallest_ = std::min(smallest_, std::abs(scaled));
    has_row_sums_ |=
        std::abs(1 + sums.sum) > (rows_.length(row) > longest_usual_row ? longest_usual_row : 1) * negligible_row_sum;
    negative_sums_ += 1 + sums.sum < -clearly_negative;
  }

  // One row of each of that many points in step.
  void add_run(PetscInt row, int points) {
    const PetscInt *columns = rows_.own.columns + rows_.own.starts[row];
    const std::ptrdiff_t length = rows_.own.end(row) - rows_.own.begin(row);
    const std::ptrdiff_t period = rows_.own.starts[row + block_size_] - rows_.own.starts[row];
    const std::ptrdiff_t centre = std::lower_bound(columns, columns + length, row) - columns;
    const bool has_centre = std::upper_bound(columns, columns + length, row) == columns + centre + 1;
    noise_.resize(length);
    for (int k = 0; k < length; k++) noise_[k] = noise_for(rows_.first_row + row, rows_.first_row + columns[k]);
    const double *values = rows_.own.values + rows_.own.starts[row];
    for (int point = 0; point < points;
         point += run_lanes, row += run_lanes * block_size_, values += run_lanes * period)
      if (!has_centre || !add_lanes(row, point, values, {length, centre, period}))
        for (int lane = 0; lane < run_lanes; lane++) add_row(row + lane * block_size_);
  }

  struct RunShape {
    std::ptrdiff_t length, centre, period;
  };

  bool add_lanes(PetscInt row, std::ptrdiff_t point, const double *values, const RunShape &shape) {
    using Floats = Vector<float, run_lanes>;
    RunVector diagonal, sum{}, size{}, skew{};
    load_lanes(diagonal, values + shape.centre, shape.period);
    const RunVector inverse = 1 / diagonal;
    Floats lowest{};
    const CouplingNoise::Factors *noise = noise_.data();
    // One row of each point, from further on.
    const double *next_values = values + std::max<std::ptrdiff_t>(entries_ahead, run_lanes * shape.period);
    const auto add_couplings = [&](std::ptrdiff_t first, std::ptrdiff_t end) {
      for (std::ptrdiff_t k = first; k < end; k++) {
        RunVector entries, factor, other_factor;
        __builtin_prefetch(next_values + k % run_lanes * shape.period + k);
        load_lanes(entries, values + k, shape.period);
        std::memcpy(&factor, noise[k].first + point, sizeof(factor));
        std::memcpy(&other_factor, noise[k].second + point, sizeof(factor));
        skew += entries * (factor * other_factor);
        sum += entries;
        entries *= inverse;
        const Floats rounded = __builtin_convertvector(entries, Floats);
        lowest = lowest < rounded ? lowest : rounded;
        take_magnitudes(entries);
        size += entries;
      }
    };
    add_couplings(0, shape.centre);
    skew = -skew;
    add_couplings(shape.centre + 1, shape.length);
    sum *= inverse;
    if (!std::isfinite(total_of(size + diagonal * inverse))) return false;
    if (scale_) {
      RunVector factor;
      load_lanes(factor, scale_ + row, block_size_);
      skew *= factor;
      diagonal *= factor;
    }
    add_skews(skew);
    sizes_ += size;
    sums_ += sum;

    // Most rows change no total.
    const double tolerance = has_row_sums_ ? HUGE_VAL : negligible_row_sum;
    const bool is_unusual = has_negative_lane(widest_ - size, largest_ - diagonal, diagonal - smallest_,
                                              (block_size_ == 1 ? -sum : size) - dominated,
                                              1 + sum + std::min(tolerance, clearly_negative), tolerance - (1 + sum));
    if (!is_unusual && block_size_ == 1) {
      for (int lane = 0; lane < run_lanes; lane++) summary_.inverse_diagonal[row + lane] = inverse[lane];
      for (int lane = 0; lane < run_lanes; lane++) summary_.strongest[row + lane] = -lowest[lane];
      return true;
    }
    for (int lane = 0; lane < run_lanes; lane++)
      note(row + lane * block_size_, {diagonal[lane], inverse[lane], sum[lane], size[lane], lowest[lane]});
    return true;
  }

  const Rows &rows_;
  const double *scale_;
  int block_size_;
  RowSummary &summary_;
  std::vector<CouplingNoise::Factors> noise_;  // of the current run's columns
  RunVector sizes_{}, sums_{}, skews_{}, lost_skews_{};
  double nan_if_not_finite_ = 0;  // unless an entry is not finite
  double widest_ = 0, largest_ = 0, smallest_ = HUGE_VAL, negative_sums_ = 0;
  bool has_zero_ = false, has_negative_ = false, has_row_sums_ = false;
};

}  // namespace

RowSummary summarize(const Rows &rows, const double *scale, int block_size) {
  RowSummary summary;
  summary.inverse_diagonal = AlignedArray<double>(rows.count);
  summary.strongest = AlignedArray<float>(rows.count);
  vectorised([&] {
    Summarizer summarizer(rows, scale, block_size, summary);
    summarizer.add_all_rows();
    summarizer.finish();
  });
  return summary;
}

void measure_couplings_by(const double *mode, const Rows &rows, RowSummary &summary) {
  for (PetscInt row = 0; row < rows.count; row++) {
    const double scale = mode[row] == 0 ? 0 : summary.inverse_diagonal[row] / mode[row];
    double share = 0, strongest = 0;
    rows.for_each_entry(row, [&](PetscInt column, double value) {
      const double coupling = column == row ? 0 : -scale * value * mode[column];
      share += coupling;
      strongest = std::max(strongest, coupling);
    });
    summary.strongest[row] = std::abs(share) < dominated ? -1 : static_cast<float>(strongest);
  }
}

}  // namespace srj
