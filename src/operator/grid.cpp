#include "operator/grid.hpp"

#include <petscdmda.h>

#include <cstdlib>
#include <limits>
#include <map>

namespace srj {
namespace {

// On each side of the main one.
constexpr int max_diagonals = most_offsets / 2;
// A diagonal with this many times fewer nonzeros than the fullest comes from a side, not from the stencil.
constexpr int rare_diagonal = 8;

// The distances from the main diagonal that hold nonzeros in many rows; periodic sides add only rare ones.
std::vector<PetscInt> local_diagonals(const Rows &rows) {
  std::map<PetscInt, int> counts;
  for_each_sampled_row(rows, [&](PetscInt row) {
    // A hub's row tells nothing, and a mesh soon has more diagonals than any stencil with all its sides.
    if (rows.length(row) > 2 * max_diagonals + 1 || counts.size() > std::size_t{rare_diagonal} * max_diagonals) return;
    for (PetscInt k = rows.own.begin(row); k < rows.own.end(row); k++)
      if (rows.own.values[k] != 0 && rows.own.columns[k] != row) counts[std::abs(rows.own.columns[k] - row)]++;
    for (PetscInt k = rows.ghost.begin(row); k < rows.ghost.end(row); k++)
      if (rows.ghost.values[k] != 0)
        counts[std::abs(rows.ghost_columns[rows.ghost.columns[k]] - rows.first_row - row)]++;
  });
  int most = 0;
  for (const auto &[distance, count] : counts) most = std::max(most, count);
  std::vector<PetscInt> diagonals;
  for (const auto &[distance, count] : counts)
    if (rare_diagonal * count >= most) diagonals.push_back(distance);
  return diagonals;
}

// Those of the rank that sees the most.
std::vector<PetscInt> shared_diagonals(const Rows &rows) {
  MPI_Comm comm = rows.comm;
  std::vector<PetscInt> diagonals = local_diagonals(rows);
  std::array<int, 2> count_and_rank{static_cast<int>(diagonals.size()), rank_in(comm)};
  SRJ_CALL_MPI(MPI_Allreduce(MPI_IN_PLACE, count_and_rank.data(), 1, MPI_2INT, MPI_MAXLOC, comm));
  diagonals.resize(std::min(count_and_rank[0], max_diagonals + 1));
  SRJ_CALL_MPI(MPI_Bcast(diagonals.data(), static_cast<int>(diagonals.size()), MPIU_INT, count_and_rank[1], comm));
  return diagonals;
}

// How far the diagonals reach in all, if they are steps on this grid.
std::optional<int> total_reach(const std::vector<PetscInt> &diagonals, const Point &size) {
  int total = 0;
  for (PetscInt distance : diagonals)
    for (const int points : size) {
      PetscInt step = distance % points;
      if (step > max_reach) step -= points;
      if (step < -max_reach) return std::nullopt;
      distance = (distance - step) / points;
      total += static_cast<int>(std::abs(step));
    }
  return total;
}

std::optional<Point> best_shape(const std::vector<PetscInt> &diagonals, PetscInt unknowns) {
  std::vector<PetscInt> strides{unknowns};
  for (const PetscInt distance : diagonals)
    if (distance > 2 * max_reach && unknowns % distance == 0) strides.push_back(distance);
  std::optional<Point> best;
  int least = std::numeric_limits<int>::max();
  for (const PetscInt line : strides)
    for (const PetscInt plane : strides) {
      if (plane % line != 0 || (plane == line && plane != unknowns) || plane > std::numeric_limits<int>::max())
        continue;
      const Point size{static_cast<int>(line), static_cast<int>(plane / line), static_cast<int>(unknowns / plane)};
      const std::optional<int> reach = total_reach(diagonals, size);
      if (reach && *reach < least) {
        least = *reach;
        best = size;
      }
    }
  return best;
}

// A run of rows in natural order is at most five boxes: part of a line, lines, planes, lines, part of a line.
void add_pieces(Grid &grid, PetscInt row, PetscInt end, int rank) {
  const PetscInt line = grid.size[0], plane = line * grid.size[1];
  while (row < end) {
    const Point low{static_cast<int>(row % line), static_cast<int>(row % plane / line), static_cast<int>(row / plane)};
    const PetscInt left = end - row;
    const auto up_to = [&](int axis, PetscInt count) {
      return static_cast<int>(std::min<PetscInt>(grid.size[axis], low[axis] + count));
    };
    Box box{low, {up_to(0, left), low[1] + 1, low[2] + 1}};
    if (low[0] == 0 && left >= line) box.high[1] = up_to(1, left / line);
    if (low[0] == 0 && low[1] == 0 && left >= plane) box.high[2] = up_to(2, left / plane);
    grid.pieces.push_back({box, row, rank});
    row += static_cast<PetscInt>(box.volume());
  }
}

}  // namespace

const Piece &Grid::piece_of(PetscInt row) const {
  return std::upper_bound(pieces.begin(), pieces.end(), row,
                          [](PetscInt wanted, const Piece &piece) { return wanted < piece.first_row; })[-1];
}

std::vector<Piece> Grid::pieces_on(int rank) const {
  std::vector<Piece> own;
  std::copy_if(pieces.begin(), pieces.end(), std::back_inserter(own),
               [&](const Piece &piece) { return piece.rank == rank; });
  return own;
}

GridShape GridFaces::shape_on(const Grid &grid, int shortest) const {
  GridShape shape{grid, {}, {}, {{}, grid.size}};
  for (std::size_t axis = 0; axis < 3; axis++) {
    shape.periodic[axis] = wraps[axis] != 0;
    if (shape.periodic[axis] || grid.size[axis] < shortest) continue;
    shape.coupled.low[axis] += has_unknowns[2 * axis] == 0;
    shape.coupled.high[axis] -= has_unknowns[2 * axis + 1] == 0;
  }
  return shape;
}

std::optional<Grid> grid_of_dm(DM dm, const Rows &rows, int unknowns_per_point) {
  MPI_Comm comm = rows.comm;
  if (!dm || !has_type(dm, {DMDA}) || size_of(comm_of(dm)) != size_of(comm)) return std::nullopt;
  std::array<PetscInt, 3> corner{}, extent{};
  SRJ_CALL(DMDAGetCorners(dm, &corner[0], &corner[1], &corner[2], &extent[0], &extent[1], &extent[2]));
  Box own;
  for (int axis = 0; axis < 3; axis++) {
    own.low[axis] = static_cast<int>(corner[axis]);
    own.high[axis] = static_cast<int>(corner[axis] + extent[axis]);
  }
  std::vector<Box> boxes(size_of(comm));
  SRJ_CALL_MPI(MPI_Allgather(&own, sizeof(Box), MPI_BYTE, boxes.data(), sizeof(Box), MPI_BYTE, comm));

  // A subdomain's DMDA has its parent's coordinates and size, so only the boxes tell its own.
  Box whole;
  for (const Box &box : boxes) whole = whole.joined_with(box);
  if (whole.volume() * unknowns_per_point != rows.global_count()) return std::nullopt;
  Grid grid{{whole.extent(0), whole.extent(1), whole.extent(2)}, {}};
  const std::vector<PetscInt> &first = rows.first_rows;
  for (int rank = 0; rank < size_of(comm); rank++) {
    if (boxes[rank].volume() * unknowns_per_point != first[rank + 1] - first[rank]) return std::nullopt;
    if (!boxes[rank].empty())
      grid.pieces.push_back({boxes[rank].moved(whole.low, -1), first[rank] / unknowns_per_point, rank});
  }
  return grid;
}

std::optional<Grid> grid_of_diagonals(const Rows &rows) {
  const std::vector<PetscInt> diagonals = shared_diagonals(rows);
  if (diagonals.size() > max_diagonals) return std::nullopt;
  const std::optional<Point> size = best_shape(diagonals, rows.global_count());
  if (!size) return std::nullopt;
  Grid grid{*size, {}};
  const std::vector<PetscInt> &first = rows.first_rows;
  for (int rank = 0; rank < size_of(rows.comm); rank++) add_pieces(grid, first[rank], first[rank + 1], rank);
  return grid;
}

std::optional<Grid> grid_of(Mat matrix, DM dm, const Rows &rows) {
  DM matrix_dm = nullptr;
  SRJ_CALL(MatGetDM(matrix, &matrix_dm));
  if (std::optional<Grid> grid = grid_of_dm(matrix_dm ? matrix_dm : dm, rows, static_cast<int>(block_size_of(matrix))))
    return grid;
  // Several unknowns a point can pass for a grid with uselessly short lines.
  return block_size_of(matrix) > 1 ? std::nullopt : grid_of_diagonals(rows);
}

}  // namespace srj
