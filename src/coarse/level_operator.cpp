#include "coarse/level_operator.hpp"

#include <array>
#include <cmath>
#include <cstring>

#include "operator/row_tile.hpp"
#include "support/noise.hpp"

namespace srj {
namespace {

// Sweeps alone solve a row whose couplings are below this share of its diagonal.
constexpr double dominated = 0.2;
// The sum of a longer row, such as a hub's, is allowed this many times the round-off.
constexpr PetscInt longest_usual_row = 100;

// From 1 to 2 in size, and with the other sign for the reverse entry. The numbers are global, and may wrap around.
double noise_between(std::uint32_t row, std::uint32_t column) {
  const auto step = static_cast<std::int32_t>(column - row);
  const std::uint32_t distance = step < 0 ? row - column : column - row;
  const auto size =
      static_cast<std::int32_t>(((row + column) * (row + column) + distance) * short_golden_ratio >> 2 | 1U << 30);
  return (step < 0 ? -size : size) * 0x1p-30;
}

// Collective. From this rank's findings on the diagonal to those of all.
void join_diagonals(MPI_Comm comm, RowSummary &summary) {
  std::array maxima{summary.largest_diagonal, -summary.smallest_diagonal, summary.has_zero_diagonal ? 1.0 : 0.0,
                    summary.has_negative_diagonal ? 1.0 : 0.0};
  reduce(comm, maxima.data(), maxima.size(), MPI_MAX);
  summary.largest_diagonal = maxima[0];
  summary.smallest_diagonal = -maxima[1];
  summary.has_zero_diagonal = maxima[2] > 0;
  summary.has_negative_diagonal = maxima[3] > 0;
}

class Summarizer {
 public:
  Summarizer(const Rows &rows, const double *scale, int block_size, RowSummary &summary)
      : rows_(rows), scale_(scale), block_size_(block_size), summary_(summary) {
    smallest_.fill(HUGE_VAL);
  }

  void add(const RowTile &tile) {
    Lanewise<double> scale, inverse, size = tile.radii();
    scale.fill(1);
    for (int lane = 0; scale_ && lane < lanes; lane++) scale[lane] = scale_[tile.row[lane]];
    for_each_lane<lanes>([&](int lane) { inverse[lane] = tile.diagonal[lane] == 0 ? 0 : 1 / tile.diagonal[lane]; });
    const RowTotals totals = totals_of(tile, inverse);

    Lanewise<float> strongest;
    const double tolerance =
        (tile.width > longest_usual_row || !tile.tail.empty() ? longest_usual_row : 1) * negligible_row_sum;
    const bool is_scalar = block_size_ == 1;
    int has_dirichlet_rows = 0;
    for_each_lane<lanes>([&](int lane) {
      // Kahan's summation, as the terms cancel only in the end.
      const double term = scale[lane] * totals.skew[lane] + lost_skews_[lane], skews = skews_[lane] + term;
      lost_skews_[lane] = term - (skews - std::exchange(skews_[lane], skews));
      const double diagonal = scale[lane] * tile.diagonal[lane], share = totals.sum[lane] * inverse[lane];
      const double radius = size[lane] * std::abs(inverse[lane]);
      // Zero times an infinity or a NaN is a NaN.
      sizes_[lane] += radius + 0 * (diagonal + size[lane]);
      sums_[lane] += share;
      widest_[lane] = std::max(+widest_[lane], +radius);
      zeros_[lane] += ((diagonal == 0) & (size[lane] > 0)) ? 1.0 : 0.0;
      negatives_[lane] += diagonal < 0 ? 1.0 : 0.0;
      const double coupling = -totals.lowest[lane], couplings = is_scalar ? std::abs(share) : radius;
      strongest[lane] = static_cast<float>(couplings < dominated ? -1 : coupling);
      const bool is_dirichlet = (size[lane] = radius) < dirichlet_share;
      has_dirichlet_rows |= is_dirichlet ? 1 : 0;
      largest_[lane] = std::max(+largest_[lane], is_dirichlet ? 0 : std::abs(diagonal));
      smallest_[lane] = std::min(+smallest_[lane], is_dirichlet ? HUGE_VAL : std::abs(diagonal));
      row_sums_[lane] += (!is_dirichlet & (std::abs(1 + share) > tolerance)) ? 1.0 : 0.0;
      negative_sums_[lane] += 1 + share < -clear_change ? 1.0 : 0.0;
    });
    for_each_place(
        tile.row.data(), 0, tile.count,
        [&, inverses = summary_.inverse_diagonal.data(), couplings = summary_.strongest.data()](int lane, int row) {
          inverses[row] = inverse[lane];
          couplings[row] = strongest[lane];
        });
    for (int lane = 0; has_dirichlet_rows != 0 && lane < tile.count; lane++)
      if (size[lane] < dirichlet_share) summary_.dirichlet_rows.push_back(tile.row[lane]);
  }

  // Collective.
  void finish() {
    const auto total = [](const Lanewise<double> &values) {
      return std::accumulate(values.begin(), values.end(), 0.0);
    };
    const auto most = [](const Lanewise<double> &values) { return *std::max_element(values.begin(), values.end()); };
    const CouplingTotals totals{most(widest_),         total(sizes_),
                                total(sums_),          total(skews_) + total(lost_skews_),
                                total(negative_sums_), total(row_sums_)};
    static_cast<CouplingSummary &>(summary_) = totals.over_all(rows_);
    summary_.largest_diagonal = most(largest_);
    summary_.smallest_diagonal = *std::min_element(smallest_.begin(), smallest_.end());
    summary_.has_zero_diagonal = total(zeros_) > 0;
    summary_.has_negative_diagonal = total(negatives_) > 0;
    join_diagonals(rows_.comm, summary_);
    std::sort(summary_.dirichlet_rows.begin(), summary_.dirichlet_rows.end());
  }

 private:
  static constexpr int lanes = RowTile::lanes;
  template <class Value>
  using Lanewise = RowTile::Lanewise<Value>;

  struct RowTotals {
    Lanewise<double> sum, lowest, skew;  // the second is a share of the diagonal
  };

  RowTotals totals_of(const RowTile &tile, const Lanewise<double> &inverse) const {
    Lanewise<double> sum{}, lowest{}, skew{};
    const auto add_couplings = [&, first = static_cast<std::uint32_t>(rows_.first_row)](auto global) {
      tile.for_each_coupling([&](int lane, int column, double value) {
        sum[lane] += value;
        lowest[lane] = std::min(+lowest[lane], value * inverse[lane]);
        skew[lane] += value * noise_between(first + tile.row[lane], static_cast<std::uint32_t>(global(column)));
      });
    };
    if (tile.has_ghosts)
      add_couplings([&](int column) { return rows_.global(column); });
    else
      add_couplings([first = rows_.first_row](int column) { return first + column; });
    return {sum, lowest, skew};
  }

  const Rows &rows_;
  const double *scale_;
  int block_size_;
  RowSummary &summary_;
  // Over the rows that each lane has had:
  Lanewise<double> sizes_{}, sums_{}, skews_{}, lost_skews_{}, widest_{}, largest_{}, smallest_{};
  Lanewise<double> negative_sums_{}, row_sums_{}, zeros_{}, negatives_{};  // counts
};

}  // namespace

CouplingSummary CouplingTotals::over_all(const Rows &rows) const {
  CouplingTotals all = *this;
  sum_all_over(rows.comm, {&all.sizes, &all.sums, &all.skew, &all.negative_sums, &all.row_sums});
  const double radius = std::isfinite(all.sizes) ? max_over(rows.comm, widest_radius) : HUGE_VAL;
  return {1 + radius,
          1 - radius,
          all.sizes > 0 ? (1 + all.sums / all.sizes) / 2 : 0,
          all.negative_sums / static_cast<double>(rows.global_count()),
          all.skew,
          all.row_sums > 0};
}

RowSummary summarize(const Rows &rows, const double *scale, int block_size, int slice_lanes) {
  RowSummary summary;
  summary.inverse_diagonal = AlignedArray<double>::unset(rows.count);
  summary.strongest = AlignedArray<float>::unset(rows.count);
  Summarizer summarizer(rows, scale, block_size, summary);
  const auto add = [&](const RowTile &tile) { vectorised([&] { summarizer.add(tile); }); };
  if (slice_lanes > 0)
    summary.slices = std::make_shared<SlicedMatrix<float>>(rows, summary.inverse_diagonal.data(),
                                                           FieldLayout(rows, slice_lanes, block_size), add);
  else
    for_each_tile(rows, add);
  summarizer.finish();
  return summary;
}

RowSummary summarize_diagonal(const Rows &rows, int block_size) {
  RowSummary summary;
  summary.inverse_diagonal = AlignedArray<double>::unset(rows.count);
  const auto [starts, columns, values] = rows.own;
  // A diagonal entry usually lies where that of the point before did, and a coupling soon after it.
  std::vector<std::ptrdiff_t> places(block_size);
  for (PetscInt row = 0, component = 0; row < rows.count;
       row++, component = component + 1 < block_size ? component + 1 : 0) {
    std::ptrdiff_t &place = places[component];
    const std::ptrdiff_t later = starts[std::min(row + rows_ahead * block_size, rows.count)] + place;
    __builtin_prefetch(columns + later);
    __builtin_prefetch(values + later);
    __builtin_prefetch(values + later + values_in_a_line / 2);
    const PetscInt *begin = columns + starts[row], *end = columns + starts[row + 1];
    const auto is_only_at = [&](std::ptrdiff_t k) {
      return k + 1 < end - begin && begin[k] == row && begin[k + 1] != row && (k == 0 || begin[k - 1] != row);
    };
    if (!is_only_at(place)) place = std::lower_bound(begin, end, row) - begin;
    const double *entry = values + starts[row] + place,
                 diagonal = is_only_at(place) ? *entry : rows.own_entry(row, row);
    const double inverse = summary.inverse_diagonal[row] = diagonal == 0 ? 0 : 1 / diagonal;
    const auto matters = [=](double coupling) { return !(std::abs(coupling * inverse) < dirichlet_share); };
    double size =
        is_only_at(place) && std::any_of(entry + 1, values + starts[row + 1], matters) ? std::abs(diagonal) : 0;
    if (size == 0)
      rows.for_each_entry(row, [&](PetscInt column, double value) { size += column == row ? 0 : std::abs(value); });
    summary.has_zero_diagonal |= diagonal == 0 && size > 0;
    summary.has_negative_diagonal |= diagonal < 0;
    if (std::isfinite(diagonal) && !matters(size)) {
      summary.dirichlet_rows.push_back(static_cast<int>(row));
      continue;
    }
    summary.largest_diagonal = std::max(summary.largest_diagonal, std::abs(diagonal));
    summary.smallest_diagonal = std::min(summary.smallest_diagonal, std::abs(diagonal));
  }
  join_diagonals(rows.comm, summary);
  return summary;
}

bool has_partly_fixed_points(const LevelOperator &op) {
  const std::vector<int> &fixed = op.summary.dirichlet_rows;
  bool is_found = fixed.size() % op.block_size != 0;
  for (std::size_t k = 0; k < fixed.size() && !is_found; k += op.block_size)
    is_found = fixed[k] / op.block_size != fixed[k + op.block_size - 1] / op.block_size;
  return on_any_rank(op.rows.comm, is_found);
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
