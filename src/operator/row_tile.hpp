// A few rows side by side, one in each lane of a vector. Loops over them need no branch for a row's length, which a
// mesh makes unpredictable. All that looks at every entry of a sparse matrix reads it this way.
#pragma once

#include <array>
#include <cstdint>
#include <functional>

#include "operator/rows.hpp"
#include "support/vectorised.hpp"

namespace srj {

class RowTile {
 public:
  static constexpr int lanes = line_alignment;
  template <class Value>
  using Lanewise = std::array<Value, lanes>;

  // A coupling of each row, numbered as by Rows::for_each_entry(). Past its end, a row has zeros in its own column.
  struct alignas(cache_line) Column {
    Lanewise<double> values;
    Lanewise<int> columns;
  };
  struct Coupling {
    int lane, column;
    double value;
  };

  explicit RowTile(const Rows &rows) : rows_(rows) {}

  // The rows from `first` on, or those that lie order[lane] after it.
  void read(int first, const std::uint8_t *order = nullptr);
  void drop_zeros();

  // Calls visit(lane, column, value), also for the zeros past a row's end. For use inside vectorised().
  template <class Visit>
  void for_each_coupling(Visit visit) const {
    for (const Column *column = columns.data(), *end = column + width; column != end; column++)
      for_each_lane<lanes>([&](int lane) { visit(lane, column->columns[lane], column->values[lane]); });
    for (const auto &[lane, column, value] : tail) visit(lane, column, value);
  }

  // Of Gershgorin's discs. For use inside vectorised().
  Lanewise<double> radii() const {
    Lanewise<double> sums{};
    for_each_coupling([&](int lane, int, double value) { sums[lane] += std::abs(value); });
    return sums;
  }

  int count = 0;  // of the lanes that have a row. The others are empty, and have the last row's number.
  int width = 0;
  bool has_ghosts = false;
  Lanewise<int> row{}, length{};  // the second counts the couplings in `columns`
  Lanewise<double> diagonal{};
  std::vector<Column> columns;
  std::vector<Coupling> tail;  // the rest of rows that are far longer than the others

 private:
  bool read_in_vectors();
  void read_one_by_one(int widest);
  void clear_past_ends();

  const Rows &rows_;
};

using TileVisitor = std::function<void(const RowTile &)>;

void for_each_tile(const Rows &rows, const TileVisitor &visit);

// On the eigenvalues in a disc, after its row is multiplied by the factor. Infinite if the row is not finite.
inline double bound_of(double centre, double radius, double factor = 1) {
  const double bound = (std::abs(centre) + radius) * std::abs(factor);
  return std::isnan(bound) ? HUGE_VAL : bound;
}

// Calls visit(row, centre, radius) for Gershgorin's discs.
template <class Visit>
void for_each_disc(const Rows &rows, Visit visit) {
  for_each_tile(rows, [&](const RowTile &tile) {
    const RowTile::Lanewise<double> radii = vectorised([&] { return tile.radii(); });
    for (int lane = 0; lane < tile.count; lane++) visit(tile.row[lane], tile.diagonal[lane], radii[lane]);
  });
}

}  // namespace srj
