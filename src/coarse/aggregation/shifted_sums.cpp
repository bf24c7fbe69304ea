#include "coarse/aggregation/shifted_sums.hpp"

namespace srj {
namespace {

// A run that fills no vector does not pay for finding it.
constexpr int fewest_copies = run_lanes;

}  // namespace

// The model's points must come in pieces of `step` consecutive rows.
int ShiftedSums::count_copies(int model, int step) {
  const int *starts = &members_.starts[model], *points = &members_.points[starts[0]], size = starts[1] - starts[0];
  PetscInt copies = first_difference(std::min(most_copies, aggregates_.count - model - 1),
                                     [=](auto k) { return starts[k + 2] - starts[k + 1] - size; });
  if (copies < fewest_copies || step < 1 || size % step != 0) return 0;
  const RowBlock own = op_.rows.own;
  columns_.clear();
  for (const int *piece = points; piece != points + size; piece += step) {
    if (piece[step - 1] != *piece + step - 1) return 0;
    copies = units_in_step(op_.rows, *piece, step, copies + 1) - 1;
    if (copies < fewest_copies) return 0;
    columns_.insert(columns_.end(), own.columns + own.begin(*piece), own.columns + own.begin(*piece + step));
    columns_.insert(columns_.end(), piece, piece + step);
  }

  // Each neighbour must move on to the next aggregate, or stay in none. Consecutive ones are looked at together.
  sort_and_drop_repeats(columns_);
  const int none = aggregates_.count;
  for (auto first = columns_.begin(), last = first; first != columns_.end() && copies > 0; first = ++last) {
    while (last + 1 != columns_.end() && last[1] == *last + 1) last++;
    const int *from = &aggregates_.of_point[*first];
    const PetscInt width = *last - *first + 1, moved = first_difference(width + (copies - 1) * step, [=](auto k) {
                                                 return (from[k + step] - from[k] - (from[k] != none)) |
                                                        ((from[k + step] == none) != (from[k] == none));
                                               });
    copies = moved < width ? 0 : (moved - width) / step + 1;
  }
  return static_cast<int>(copies);
}

void ShiftedSums::add_row(int point, int step, int copies, const int *places) {
  const RowBlock own = op_.rows.own;
  const std::ptrdiff_t length = own.end(point) - own.begin(point), period = own.begin(point + step) - own.begin(point);
  targets_.resize(length);
  for (int k = 0; k < length; k++)
    targets_[k] = &sums_[std::lower_bound(places_.begin(), places_.end(), places[k]) - places_.begin()];
  const auto add_lanes = [&, targets = targets_.data()](std::ptrdiff_t vector, int lanes) {
    const std::ptrdiff_t copy = 1 + vector * run_lanes, row = point + copy * step;
    const double *values = own.values + own.begin(point) + copy * period;
    RunVector scale = RunVector{} + 1, row_sum{}, share;
    if (op_.row_scale) load_lanes(scale, op_.row_scale + row, step, lanes);
    for (std::ptrdiff_t k = 0; k < length; k++) {
      RunVector entries;
      __builtin_prefetch(values + k * run_lanes * step + entries_ahead);
      load_lanes(entries, values + k, period, lanes);
      row_sum += entries;
      targets[k]->lanes[vector] += scale * entries;
    }
    load_lanes(share, op_.summary.inverse_diagonal.data() + row, step, lanes);
    share *= row_sum;
    take_magnitudes(share);
    if (!has_negative_lane(negligible_row_sum - share)) return;
    for (int lane = 0; lane < run_lanes; lane++)
      sums_.back().lanes[vector][lane] += share[lane] > negligible_row_sum ? scale[lane] * row_sum[lane] : 0;
  };
  for (int vector = 0; vector < copies / run_lanes; vector++) add_lanes(vector, run_lanes);
  if (copies % run_lanes > 0) add_lanes(copies / run_lanes, copies % run_lanes);
}

int ShiftedSums::sum_after(int model, const int *places) {
  if (model + fewest_copies >= aggregates_.count) return 0;
  const auto first_point = [&](int aggregate) { return members_.points[members_.starts[aggregate]]; };
  const int step = first_point(model + 1) - first_point(model);
  if (first_point(model + fewest_copies) != first_point(model) + fewest_copies * step) return 0;
  return vectorised([&] {
    const int copies = count_copies(model, step);
    if (copies == 0) return 0;
    const int *first = &members_.points[members_.starts[model]], *end = &members_.points[members_.starts[model + 1]];
    const int *last_place = places;
    for (const int *point = first; point != end; point++) last_place += op_.rows.length(*point);
    places_.assign(places, last_place);
    sort_and_drop_repeats(places_);
    sums_.assign(places_.size() + 1, Copies{});
    for (const int *point = first; point != end; places += op_.rows.length(*point++))
      add_row(*point, step, copies, places);
    return copies;
  });
}

}  // namespace srj
