#include "operator/planes/planes.hpp"

#include <numeric>

namespace srj {
namespace {

// Slices take about this many times as long as planes for each point.
constexpr double most_padded_volume = 4;

GridShape with_reach(GridShape shape) {
  shape.reach = {1, 1, shape.coupled.extent(2) > 1 ? 1 : 0};
  return shape;
}

}  // namespace

bool are_planes_wasteful(MPI_Comm comm, const GridShape &points, const PatchNeeds &needs) {
  const GridShape shape = with_reach(points);
  const std::vector<Box> owned = owned_boxes(shape, size_of(comm));
  const int depth = halo_depth_for(shape, owned, needs.deepest_halo);
  double padded = 0;
  for (const Box &own : owned) {
    Box box = with_margin(own, shape, {depth, depth, depth * shape.reach[2]});
    box.high[0] += -box.extent(0) & (line_alignment - 1);
    padded += static_cast<double>(box.volume());
  }
  return padded > most_padded_volume * static_cast<double>(shape.coupled.volume());
}

std::shared_ptr<Patch> patch_for_planes(MPI_Comm comm, const GridShape &points, const PatchNeeds &needs) {
  const GridShape shape = with_reach(points);
  const int depth = halo_depth_for(shape, owned_boxes(shape, size_of(comm)), needs.deepest_halo);
  return std::make_shared<Patch>(comm, shape, depth, needs.padding, line_alignment, 1, needs.components);
}

std::vector<PetscInt> layout_of(const Patch &patch) {
  std::vector<PetscInt> first_rows(size_of(patch.comm) + 1);
  for (const Piece &piece : patch.shape.grid.pieces)
    first_rows[piece.rank + 1] += static_cast<PetscInt>(piece.box.volume()) * patch.layout.components;
  std::partial_sum(first_rows.begin(), first_rows.end(), first_rows.begin());
  return first_rows;
}

}  // namespace srj
