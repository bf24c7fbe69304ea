#include "coarse/interpolation/linear_interpolation.hpp"

namespace srj {
namespace {

// The coarse points before a fine coordinate. The last point is always a coarse one, so a short axis keeps them all.
int coarse_before(int at, int size) { return (at + 1) / 2 + (at == size && size % 2 == 0 ? 1 : 0); }

// The coarse points that a fine coordinate lies between: `count` from `first` on.
struct Parents {
  int first, count;
};

Parents parents_of(int at, int size) {
  const bool is_coarse = at % 2 == 0 || at == size - 1;
  return {is_coarse ? (at + 1) / 2 : at / 2, is_coarse ? 1 : 2};
}

// The coarse points that lie in a box of a grid of that size.
Box coarse_part(Box box, const Point &size) {
  for (int axis = 0; axis < 3; axis++)
    for (Point *corner : {&box.low, &box.high}) (*corner)[axis] = coarse_before((*corner)[axis], size[axis]);
  return box;
}

}  // namespace

Grid every_other_point(const Grid &fine) {
  Grid coarse;
  PetscInt points = 0;
  for (int axis = 0; axis < 3; axis++) coarse.size[axis] = coarse_before(fine.size[axis], fine.size[axis]);
  for (Piece piece : fine.pieces) {
    piece.box = coarse_part(piece.box, fine.size);
    piece.first_row = points;
    points += static_cast<PetscInt>(piece.box.volume());
    if (!piece.box.empty()) coarse.pieces.push_back(piece);
  }
  return coarse;
}

Interpolation linear_interpolation(const LevelOperator &op, const Grid &fine, const Grid &coarse,
                                   CoarsePoints &points) {
  // The corners of a cell in space.
  constexpr std::size_t most_parents = 8;
  const int components = op.block_size;
  const std::size_t count = op.rows.count / components;
  Interpolation result(1, 1, count, most_parents * count, components);
  RowFinder finder(coarse);
  PetscInt point = 0, used = 0;
  for (const Piece &piece : fine.pieces_on(rank_in(op.rows.comm)))
    piece.box.for_each_line([&](Point at) {
      for (; at[0] < piece.box.high[0]; at[0]++, result.starts[++point] = used) {
        if (!op.summary.needs_coarse_level(point, components)) continue;
        result.reserve(used + most_parents, used);
        Box parents;
        for (int axis = 0; axis < 3; axis++) {
          const auto [first, number] = parents_of(at[axis], fine.size[axis]);
          parents.low[axis] = first;
          parents.high[axis] = first + number;
        }
        parents.for_each_line([&](Point parent) {
          for (; parent[0] < parents.high[0]; parent[0]++) {
            result.sources[used] = points.place_of(finder.row_of(parent));
            result.weights[used++] = 1 / static_cast<float>(parents.volume());
          }
        });
      }
    });
  return result;
}

}  // namespace srj
