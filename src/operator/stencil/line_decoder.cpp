#include "operator/stencil/line_decoder.hpp"
#include <bitset>
#include <cstdlib>
#include <cstring>
#include "operator/rows_in_step.hpp"
#include "support/transpose.hpp"

namespace srj {
namespace {

// to[k][row] = from[row · length + k]. The last blocks overlap those before them.
void transpose(const double *from, std::ptrdiff_t length, std::ptrdiff_t rows, double *const *to) {
  constexpr std::ptrdiff_t side = transposed_side;
  if (length >= side && rows >= side)
    return vectorised([=] {
      for (std::ptrdiff_t next_row = 0; next_row < rows; next_row += side)
        for (std::ptrdiff_t next = 0; next < length; next += side) {
          const std::ptrdiff_t row = std::min(next_row, rows - side), k = std::min(next, length - side);
          const double *block = from + row * length + k;
          __builtin_prefetch(block + entries_ahead + 3 * k);
          __builtin_prefetch(block + entries_ahead + 3 * k + 2 * side);
          transpose_block([=](int i) { return block + i * length; }, [=](int j) { return to[k + j] + row; });
        }
    });
  for (std::ptrdiff_t row = 0; row < rows; row++)
    for (std::ptrdiff_t k = 0; k < length; k++) to[k][row] = from[row * length + k];
}

bool are_equal(const double *values, const double *earlier, PetscInt count) {
  const auto differs = [=](auto k) { return values[k] == earlier[k] ? std::int64_t{0} : -1; };
  return vectorised([=] { return first_difference(count, differs, values); }) == count;
}

}  // namespace

LineDecoder::LineDecoder(const Grid &grid, const Rows &rows, std::vector<Point> offsets)
    : grid_(grid), rows_(rows), offsets_(std::move(offsets)), pitch_(line_alignment) {
  for (const Piece &piece : grid.pieces_on(rank_in(rows.comm)))
    pitch_ = std::max<std::ptrdiff_t>(pitch_,
                                      (piece.box.extent(0) / line_alignment + 2) * line_alignment + line_alignment / 2);
  values_.resize(offsets_.size() * pitch_);
  discarded_.resize(pitch_);
}

PetscInt LineDecoder::decode(const Piece &piece, const Point &first, int count) {
  const auto row = static_cast<PetscInt>(piece.first_row - rows_.first_row + piece.box.index(first));
  const bool is_in_step = has_columns_of_last_line(piece, {first, row, count});
  const RowBlock &own = rows_.own;
  const PetscInt last_row = std::exchange(last_, {first, row, count}).row;
  is_repeated = is_in_step && are_equal(own.values + own.begin(row), own.values + own.begin(last_row),
                                        own.begin(row + count) - own.begin(row));
  if (is_repeated) return row;
  if (is_in_step && !has_unchecked_zeros_) {
    for (const Run &run : runs_)
      copy_entries(own, row + run.place, run.count, entries_.data() + run.first_entry, run.place);
    return row;
  }
  runs_.clear();
  entries_.clear();
  has_unchecked_zeros_ = false;
  for (int done = 0; done < count && !is_irregular;)
    done += read_run(piece, {first[0] + done, first[1], first[2]}, row + done, count - done, done);
  for (std::size_t slot = 0; slot < offsets_.size(); slot++)
    std::fill_n(&values_[slot * pitch_ + count], line_alignment, 0.0);
  return row;
}

// Near the sides of a piece, the same step in the columns may lead elsewhere on the grid.
bool LineDecoder::has_columns_of_last_line(const Piece &piece, const Line &line) const {
  const auto [x, y, z] = line.first;
  const auto has_ghosts = [&](const Line &one) {
    return rows_.ghost.begin(one.row) != rows_.ghost.begin(one.row + one.count);
  };
  if (last_.first != Point{x, y - 1, z} || last_.count != line.count || y - 1 < piece.box.low[1] + max_reach ||
      y + max_reach >= piece.box.high[1] || has_ghosts(last_) || has_ghosts(line))
    return false;
  return vectorised(
      [starts = rows_.own.starts + line.row, count = line.count, step = line.row - last_.row, own = rows_.own] {
        const PetscInt entries = starts[count] - starts[0], back = starts[0] - starts[-step],
                       *columns = own.columns + starts[0];
        return first_difference(count + 1, [=](auto i) { return starts[i] - starts[i - step] - back; }) > count &&
               first_difference(
                   entries, [=](auto k) { return columns[k] - columns[k - back] - step; }, columns) == entries;
      });
}

int LineDecoder::slot_of(const Point &offset) const {
  for (std::size_t slot = 0; slot < offsets_.size(); slot++)
    if (offsets_[slot][0] == offset[0] && offsets_[slot][1] == offset[1] && offsets_[slot][2] == offset[2])
      return static_cast<int>(slot);
  return -1;
}

// Returns for how many rows the column can move along before it leaves its line.
int LineDecoder::add_entry(const Piece &piece, const Point &at, PetscInt column) {
  const Box &box = piece.box;
  const std::ptrdiff_t distance = column - piece.first_row - box.index(at), line = box.extent(0),
                       plane = line * box.extent(1);
  // Most columns are known offsets within the piece, which spares the divisions.
  for (std::size_t slot = 0; slot < offsets_.size(); slot++)
    if (const Point &offset = offsets_[slot]; offset[0] + offset[1] * line + offset[2] * plane == distance &&
                                              box.holds({at[0] + offset[0], at[1] + offset[1], at[2] + offset[2]})) {
      entries_.push_back({offset, static_cast<int>(slot), false});
      return box.high[0] - at[0] - offset[0];
    }
  const Piece &owner = grid_.piece_of(column);
  const Point target = owner.box.point_at(column - owner.first_row);
  Entry &entry = entries_.emplace_back();
  for (int axis = 0; axis < 3; axis++) {
    int &step = entry.offset[axis] = target[axis] - at[axis];
    if (std::abs(step) <= max_reach) continue;
    step -= step > 0 ? grid_.size[axis] : -grid_.size[axis];
    entry.is_beyond_a_side = true;
  }
  entry.slot = slot_of(entry.offset);
  return owner.box.high[0] - target[0];
}

int LineDecoder::read_run(const Piece &piece, const Point &at, PetscInt row, int most, int place) {
  const RowBlock &own = rows_.own, &ghost = rows_.ghost;
  const std::size_t first_entry = entries_.size();
  int count = most;
  for (PetscInt k = own.begin(row); k < own.end(row); k++)
    count = std::min(count, add_entry(piece, at, rows_.first_row + own.columns[k]));
  for (PetscInt k = ghost.begin(row); k < ghost.end(row); k++)
    count = std::min(count, add_entry(piece, at, rows_.ghost_columns[ghost.columns[k]]));
  count = vectorised([&] { return units_in_step(own, row, 1, count, [](PetscInt column) { return column; }); });
  if (rows_.ghost_count > 0)
    count = units_in_step(ghost, row, 1, count, [&](PetscInt column) { return rows_.ghost_columns[column]; });

  // Stored zeros may lie anywhere, and need no array.
  Entry *const entries = entries_.data() + first_entry, *entry = entries;
  std::bitset<most_offsets> is_written;
  for (const RowBlock *block : {&own, &ghost})
    for (PetscInt k = block->begin(row), length = block->end(row) - k; k < block->end(row); k++, entry++) {
      bool matters = false;
      for (int i = 0; i < count && !matters && (entry->slot < 0 || entry->is_beyond_a_side); i++)
        matters = block->values[k + i * length] != 0;
      has_unchecked_zeros_ |= !matters && (entry->slot < 0 || entry->is_beyond_a_side);
      for (int axis = 0; axis < 3 && matters; axis++) {
        is_irregular |= std::abs(entry->offset[axis]) > max_reach;
        wraps[axis] |= at[axis] + entry->offset[axis] < 0 || at[axis] + entry->offset[axis] >= grid_.size[axis];
      }
      if (is_irregular) return most;
      if (matters && (entry->slot = slot_of(entry->offset)) < 0) {
        entry->slot = static_cast<int>(offsets_.size());
        offsets_.push_back(entry->offset);
        values_.resize(offsets_.size() * pitch_);
      }
      if (entry->slot < 0) continue;
      is_irregular |= is_written[entry->slot];
      is_written[entry->slot] = true;
    }
  copy_entries(own, row, count, entries, place);
  copy_entries(ghost, row, count, entries + (own.end(row) - own.begin(row)), place);
  for (std::size_t slot = 0; slot < offsets_.size(); slot++)
    if (!is_written[slot]) std::fill_n(&values_[slot * pitch_ + place], count, 0.0);
  runs_.push_back({place, count, first_entry});
  return count;
}

void LineDecoder::copy_entries(const RowBlock &block, PetscInt row, int count, const Entry *entries, int place) {
  const PetscInt length = block.end(row) - block.begin(row);
  targets_.resize(length);
  for (PetscInt k = 0; k < length; k++)
    targets_[k] = entries[k].slot < 0 ? discarded_.data() : &values_[entries[k].slot * pitch_ + place];
  if (length > 0) transpose(block.values + block.begin(row), length, count, targets_.data());
}

}  // namespace srj
