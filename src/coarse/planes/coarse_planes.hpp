// What a way from planes to planes returns.
#pragma once

#include "coarse/transfer.hpp"

namespace srj {

struct CoarsePlanes {
  CoarsePlanes(std::shared_ptr<Planes> coarse, RowSummary summary, const GridTransfer &on_grid, bool is_wasteful)
      : planes(std::move(coarse)), summary(std::move(summary)), is_wasteful(is_wasteful) {
    const int size = planes->components();
    transfer.on_grid = on_grid;
    transfer.coarse_values = static_cast<int>(on_grid.own.volume()) * size;
    RowFinder finder(planes->patch->shape.grid);
    if (size_of(planes->patch->comm) > 1)
      on_grid.own.for_each_line([&](Point at) {
        for (; at[0] < on_grid.own.high[0]; at[0]++)
          for (int p = 0; p < size; p++) coarse_rows.push_back(finder.row_of(at) * size + p);
      });
  }

  std::shared_ptr<Planes> planes;
  RowSummary summary;
  double convection = 0;
  Transfer transfer;                  // with no owners yet
  std::vector<PetscInt> coarse_rows;  // on several ranks, the global row of each of the transfer's values
  bool is_wasteful;                   // the planes would be mostly padding and margins
};

// The grid in which each rank has coarse_part(its coupled points).
template <class CoarsePart>
GridShape coarse_shape_of(const GridShape &fine, CoarsePart coarse_part) {
  GridShape coarse{{coarse_part(fine.coupled).high, {}}, {}, {}, coarse_part(fine.coupled)};
  for (int axis = 0; axis < 3; axis++) coarse.periodic[axis] = fine.periodic[axis] && coarse.grid.size[axis] > 1;
  PetscInt points = 0;
  for (const Piece &piece : fine.grid.pieces)
    if (const Box own = piece.box.clipped_to(fine.coupled), box = coarse_part(own); !own.empty() && !box.empty())
      coarse.grid.pieces.push_back(
          {box, std::exchange(points, points + static_cast<PetscInt>(box.volume())), piece.rank});
  return coarse;
}

}  // namespace srj
