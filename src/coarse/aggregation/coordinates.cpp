#include "coarse/aggregation/coordinates.hpp"

#include <numeric>

namespace srj {

AlignedArray<Coordinates> coordinates_on(const Grid &grid, const Rows &rows, const Ghosts &ghosts) {
  AlignedArray<Coordinates> result(rows.count + rows.ghost_count);
  Coordinates *next = result.data();
  for (const Piece &piece : grid.pieces_on(rank_in(rows.comm)))
    piece.box.for_each_line([&](const Point &first) {
      const Coordinates line =
          (first[1] & coordinate_mask) * unit_step(1) + (first[2] & coordinate_mask) * unit_step(2);
      for (Coordinates x = first[0], end = piece.box.high[0]; x < end; x++) *next++ = line + (x & coordinate_mask);
    });
  ghosts.update(result.data(), result.data() + rows.count);
  return result;
}

}  // namespace srj
