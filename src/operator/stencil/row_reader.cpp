#include "operator/stencil/row_reader.hpp"

#include <cstdlib>
#include <cstring>

#include "operator/rows_in_step.hpp"

namespace srj {
namespace {

bool repeats(const PetscScalar *values, PetscInt period, int times) {
  return period == 0 || std::memcmp(values, values + period, sizeof(PetscScalar) * period * (times - 1)) == 0;
}

bool rows_repeat(const RowBlock &block, PetscInt row, int count) {
  return repeats(block.values + block.begin(row), block.end(row) - block.begin(row), count);
}

}  // namespace

// Returns for how many rows the column can move along before it leaves its line.
int RowReader::add_entry(const Piece &piece, PetscInt column, const PetscScalar *values, PetscInt stride) {
  const bool is_near = column >= piece.first_row && column - piece.first_row < piece.box.volume();
  const Piece &owner = is_near ? piece : grid_.piece_of(column);
  StretchEntry entry{values, stride, owner.box.point_at(column - owner.first_row), {}, true};
  for (int axis = 0; axis < 3; axis++) {
    int step = entry.target[axis] - stretch_.first[axis];
    if (std::abs(step) > max_reach) step -= step > 0 ? grid_.size[axis] : -grid_.size[axis];
    entry.offset[axis] = step;
    entry.in_reach &= std::abs(step) <= max_reach;
  }
  stretch_.entries.push_back(entry);
  return owner.box.high[0] - entry.target[0];
}

void RowReader::read(const Piece &piece, const Point &first, int end) {
  const RowBlock &own = rows_.own, &ghost = rows_.ghost;
  const auto row = static_cast<PetscInt>(piece.first_row - rows_.first_row + piece.box.index(first));
  stretch_.first = first;
  stretch_.local_row = row;
  stretch_.inverse_diagonal = inverse_diagonal_ + row;
  stretch_.entries.clear();

  int count = first[0] < 2 ? 1 : std::clamp(grid_.size[0] - 2 - first[0], 1, end - first[0]);
  for (PetscInt k = own.begin(row); k < own.end(row); k++)
    count = std::min(count,
                     add_entry(piece, rows_.first_row + own.columns[k], own.values + k, own.end(row) - own.begin(row)));
  for (PetscInt k = ghost.begin(row); k < ghost.end(row); k++)
    count = std::min(count, add_entry(piece, rows_.ghost_columns[ghost.columns[k]], ghost.values + k,
                                      ghost.end(row) - ghost.begin(row)));
  count = units_in_step(own, row, 1, count, [](PetscInt column) { return column; });
  count = units_in_step(ghost, row, 1, count, [&](PetscInt column) { return rows_.ghost_columns[column]; });

  stretch_.count = count;
  stretch_.uniform =
      rows_repeat(own, row, count) && rows_repeat(ghost, row, count) && repeats(stretch_.inverse_diagonal, 1, count);
}

}  // namespace srj
