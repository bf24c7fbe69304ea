// On a grid, most rows have the columns of the rows just before them, moved along. Such a run is read a column at a
// time, with a row in each lane of a vector, and needs no further look at its indices.
#pragma once

#include "operator/rows.hpp"
#include "support/vectorised.hpp"

namespace srj {

// The first index below `count` at which difference(index) is not zero, or `count`. It reads `stream`, if that is
// given.
template <class Difference, class Value = PetscInt>
PetscInt first_difference(PetscInt count, Difference difference, const Value *stream = nullptr) {
  // Without an early exit a loop is vectorised.
  constexpr PetscInt chunk = 32;
  std::ptrdiff_t first = 0;
  for (; first + chunk <= count; first += chunk) {
    for (std::size_t k = 0; stream && k < chunk; k += 64 / sizeof(Value))
      __builtin_prefetch(stream + first + k + entries_ahead);
    decltype(difference(first)) any = 0;
#pragma GCC unroll 1
    for (std::ptrdiff_t k = 0; k < chunk; k++) any |= difference(first + k);
    if (any != 0) break;
  }
  while (first < count && difference(first) == 0) first++;
  return static_cast<PetscInt>(first);
}

// How many of these units of `step` rows, from `first` on, have each the columns of the one before plus `step`.
// number(column) is the number in which they are compared.
template <class Number>
int units_in_step(const RowBlock &block, PetscInt first, int step, PetscInt units, Number number) {
  if (units < 2 || !block.starts) return static_cast<int>(units);
  const PetscInt *starts = block.starts + first, *columns = block.columns + starts[0];
  const PetscInt period = starts[step] - starts[0];
  const PetscInt alike =
      first_difference((units - 1) * step, [=](auto k) { return starts[k + 1 + step] - starts[k + 1] - period; }) /
      step;
  const auto differs = [=](auto k) { return number(columns[k + period]) - number(columns[k]) - step; };
  return static_cast<int>(1 + (period == 0 ? alike : first_difference(alike * period, differs, columns) / period));
}

// The same for units that have no ghosts, and are not empty.
inline int units_in_step(const Rows &rows, PetscInt first, int step, PetscInt most) {
  PetscInt units = std::min(most, (rows.count - first) / step);
  if (const PetscInt *ghosts = rows.ghost.starts; rows.ghost_count > 0 && ghosts[first + units * step] != ghosts[first])
    units = first_difference(units * step, [=](auto k) { return ghosts[first + k + 1] - ghosts[first]; }) / step;
  if (units > 1 && rows.own.starts[first + step] == rows.own.starts[first]) return 1;
  return units_in_step(rows.own, first, step, units, [](PetscInt column) { return column; });
}

constexpr int run_lanes = 4;
using RunVector = Vector<double, run_lanes>;

// values[lane · stride]. Lanes from `count` on repeat the last.
template <class Value>
inline void load_lanes(RunVector &vector, const Value *values, std::ptrdiff_t stride, int count = run_lanes) {
  const auto at = [=](int lane) { return values[std::min(lane, count - 1) * stride]; };
  vector = RunVector{at(0), at(1), at(2), at(3)};
}

inline void take_magnitudes(RunVector &vector) {
  using Bits = Vector<std::int64_t, run_lanes>;
  vector = reinterpret_cast<RunVector>(reinterpret_cast<Bits>(vector) & std::numeric_limits<std::int64_t>::max());
}

// Whether any lane of any of them has its sign bit set.
template <class... Vectors>
inline bool has_negative_lane(const Vectors &...vectors) {
  const auto bits = (reinterpret_cast<Vector<std::int64_t, run_lanes>>(vectors) | ...);
  return (bits[0] | bits[1] | bits[2] | bits[3]) < 0;
}

}  // namespace srj
