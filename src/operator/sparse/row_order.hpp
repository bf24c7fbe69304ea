// Puts the rows of `sorted_slices` slices in order of their lengths.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>

#include "operator/rows.hpp"
#include "operator/sparse/slice.hpp"

namespace srj {

// Writes the row for each lane, counted from `first`, and the lane for each row. Returns false if the rows are better
// left as they are.
template <int Lanes>
bool sort_by_length(const Rows &rows, int first, std::uint8_t *sorted_rows, std::uint8_t *places) {
  constexpr int count = sorted_slices * Lanes;
  // Fetching a slice's own values, and putting its results back, each cost as much as a column.
  constexpr int extra_columns = 2;
  // A smaller saving does not pay for reading the rows out of order.
  constexpr double most_columns_left = 0.8;
  // Longer rows count as equal.
  constexpr PetscInt longest = 255;

  std::array<int, count> lengths{};
  for (int row = 0; row < count; row++) lengths[row] = static_cast<int>(std::min(rows.length(first + row), longest));
  std::array<int, longest + 2> starts{};
  for (const int length : lengths) starts[length + 1]++;
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::array<int, count> order{};
  for (int row = 0; row < count; row++) order[starts[lengths[row]]++] = row;

  int columns = 0, sorted_columns = 0;
  for (int lane = 0; lane < count; lane += Lanes) {
    columns += *std::max_element(lengths.begin() + lane, lengths.begin() + lane + Lanes);
    sorted_columns += lengths[order[lane + Lanes - 1]] + extra_columns;
  }
  if (sorted_columns > most_columns_left * columns) return false;
  for (int lane = 0; lane < count; lane++) places[sorted_rows[lane] = order[lane]] = lane;
  return true;
}

}  // namespace srj
