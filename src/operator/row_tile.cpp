#include "operator/row_tile.hpp"

#include <limits>

#include "support/masks.hpp"
#include "support/scatter.hpp"
#include "support/transpose.hpp"

namespace srj {
namespace {

// Rows longer than this many times the tile's mean would make the others mostly padding.
constexpr int longest_over_mean = 3;

// A slice counts up to three times as many columns in 16 bits.
constexpr int widest_tile = std::numeric_limits<std::uint16_t>::max() / 3;

int longest_of(const RowTile::Lanewise<int> &lengths) {
  int longest = 0;
  for_each_lane<RowTile::lanes>([&](int lane) { longest = std::max(longest, +lengths[lane]); });
  return longest;
}

}  // namespace

void RowTile::read(int first, const std::uint8_t *order) {
  count = std::min(lanes, static_cast<int>(rows_.count) - first);
  tail.clear();
  const bool is_read = vectorised([&] {
    int entries = 0;
    for_each_lane<lanes>([&](int lane) { row[lane] = first + std::min(lane, count - 1); });
    if (order) for_each_lane<lanes>([&](int lane) { row[lane] = first + order[lane]; });
    has_ghosts = false;
    for (int lane = 0; lane < lanes && rows_.ghost_count > 0; lane++)
      has_ghosts |= rows_.ghost.end(row[lane]) > rows_.ghost.begin(row[lane]);
    for (int lane = 0; lane < lanes; lane++) {
      const PetscInt *start = rows_.own.starts + row[lane];
      entries += length[lane] = static_cast<int>(has_ghosts ? rows_.length(row[lane]) : start[1] - start[0]);
    }
    const int longest = longest_of(length);
    width = std::min({longest, longest_over_mean * (entries / lanes + 1), widest_tile});
    columns.resize(std::max(columns.size(), width + std::size_t{transposed_side}));
    return width == longest && !has_ghosts && count == lanes && read_in_vectors();
  });
  if (!is_read) read_one_by_one(width);
}

// Each row is read as far as the longest, and so into the rows after it.
bool RowTile::read_in_vectors() {
  const RowBlock own = rows_.own;
  const Lanewise<int> here = row, stored = length;
  Column *const tile = columns.data();
  if (own.starts[longest_of(here)] + width + transposed_side > own.starts[rows_.count]) return false;
  Lanewise<PetscInt> starts{};
  for (int lane = 0; lane < lanes; lane++) starts[lane] = own.starts[here[lane]];
  const std::ptrdiff_t ahead = std::max(entries_ahead, lanes * width);
  for (int k = 0; k < width; k += transposed_side)
    for (int lane = 0; lane < lanes; lane += transposed_side) {
      const std::ptrdiff_t later =
          starts[0] + ahead + std::ptrdiff_t{k} * lanes + std::ptrdiff_t{transposed_side} * lane;
      __builtin_prefetch(own.columns + later);
      __builtin_prefetch(own.values + later);
      __builtin_prefetch(own.values + later + 8);
      transpose_block([&](int i) { return own.values + starts[lane + i] + k; },
                      [=](int step) { return &tile[k + step].values[lane]; });
      transpose_block([&](int i) { return own.columns + starts[lane + i] + k; },
                      [=](int step) { return &tile[k + step].columns[lane]; });
    }

  // From its diagonal entry on, a row moves up by one column.
  Lanewise<int> passed{};
  Lanewise<double> centre{};
  for (int k = 0; k < width; k++)
    for_each_lane<lanes>([&, &now = tile[k], &next = tile[k + 1]](int lane) {
      const int is_diagonal = mask_equal(now.columns[lane], here[lane]) & mask_below(k, stored[lane]);
      const int skipped = passed[lane] -= is_diagonal;
      const int moves = mask_below(0, skipped), is_coupling = mask_below(k + skipped, stored[lane]);
      centre[lane] += select(is_diagonal, now.values[lane], 0.0);
      now.columns[lane] = select(is_coupling, select(moves, next.columns[lane], now.columns[lane]), here[lane]);
      now.values[lane] = select(is_coupling, select(moves, next.values[lane], now.values[lane]), 0.0);
    });
  if (longest_of(passed) > 1) return false;
  for_each_lane<lanes>([&](int lane) { length[lane] = stored[lane] - passed[lane]; });
  diagonal = centre;
  width = longest_of(length);
  return true;
}

void RowTile::read_one_by_one(int widest) {
  diagonal = {};
  length = {};
  for (int lane = 0; lane < count; lane++) {
    int used = 0;
    rows_.for_each_entry(row[lane], [&, here = row[lane]](PetscInt column, double value) {
      if (column == here) return void(diagonal[lane] += value);
      if (used == widest) return value == 0 ? void() : tail.push_back({lane, static_cast<int>(column), value});
      columns[used].columns[lane] = static_cast<int>(column);
      columns[used++].values[lane] = value;
    });
    length[lane] = used;
  }
  vectorised([this] { clear_past_ends(); });
}

void RowTile::clear_past_ends() {
  const Lanewise<int> here = row, ends = length;
  width = longest_of(ends);
  for (int k = 0; k < width; k++)
    for_each_lane<lanes>([&, &now = columns[k]](int lane) {
      now.columns[lane] = select(mask_below(k, ends[lane]), now.columns[lane], here[lane]);
      now.values[lane] = select(mask_below(k, ends[lane]), now.values[lane], 0.0);
    });
}

void RowTile::drop_zeros() {
  vectorised([this] {
    Column *const tile = columns.data();
    Lanewise<int> kept{};
    const auto count_column = [&](const Column &column) {
      for_each_lane<lanes>([&](int lane) { kept[lane] += column.values[lane] != 0 ? 1 : 0; });
    };
    std::for_each_n(tile, width, count_column);
    int zeros = 0;
    for_each_lane<lanes>([&](int lane) { zeros |= length[lane] - std::exchange(kept[lane], 0); });
    if (zeros == 0) return;
    for (int k = 0, end = width; k < end; k++) {
      const Lanewise<int> places = kept;
      count_column(tile[k]);
      for_each_place(places.data(), 0, lanes, [&](int lane, int place) {
        tile[place].values[lane] = tile[k].values[lane];
        tile[place].columns[lane] = tile[k].columns[lane];
      });
    }
    length = kept;
    clear_past_ends();
  });
}

void for_each_tile(const Rows &rows, const TileVisitor &visit) {
  RowTile tile(rows);
  for (int first = 0; first < rows.count; first += RowTile::lanes) {
    tile.read(first);
    visit(tile);
  }
}

}  // namespace srj
