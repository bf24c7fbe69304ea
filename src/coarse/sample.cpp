#include "coarse/sample.hpp"

#include <cmath>

namespace srj {
namespace {

// Walls touch fewer rows than this share, so an excess that all others reach comes from a mass term.
constexpr double excess_quantile = 0.1;
// A row at a wall has lost at least this share of a coupling.
constexpr double least_wall = 0.1;
// Between neighbours, a factor beyond what the corner of a grid explains.
constexpr double least_jump = 10;
// A mesh of triangles or quadrilaterals has at most this many nonzeros in a row, for each unknown of a point.
constexpr double longest_row_in_2d = 12;
// Entries over their diagonal that differ by less are the same.
constexpr double same_entry = 1e-14;

struct RowSums {
  double diagonal = 0, sum = 0, size = 0, positive = 0, nonzeros = 0;

  RowSums(const Rows &rows, PetscInt row) : diagonal(rows.own_entry(row, row)) {
    rows.for_each_entry(row, [&](PetscInt column, double value) {
      sum += value / diagonal;
      nonzeros += value != 0;
      if (column == row) return;
      size += std::abs(value / diagonal);
      positive += std::max(value / diagonal, 0.0);
    });
  }
};

Point point_of(const Grid &grid, PetscInt point) {
  const Piece &piece = grid.piece_of(point);
  return piece.box.point_at(point - piece.first_row);
}

// Doubles only, so that one reduction adds the ranks' findings.
struct Totals {
  double rows = 0, nonzeros = 0, size = 0, positive = 0, varying = 0, bad_diagonals = 0, out_of_reach = 0, off_axis = 0,
         jumps = 0;
  std::array<double, 3> coupling{};
};

void add_geometry(const Rows &rows, const Grid &grid, int block_size, PetscInt row, double diagonal, Totals &totals) {
  const Point at = point_of(grid, (rows.first_row + row) / block_size);
  rows.for_each_entry(row, [&](PetscInt column, double value) {
    if (value == 0 || (rows.global(column) - rows.first_row - row) % block_size != 0) return;
    const Point to = point_of(grid, rows.global(column) / block_size);
    int moves = 0;
    for (int axis = 0; axis < 3; axis++) {
      const int step = std::min(std::abs(to[axis] - at[axis]), grid.size[axis] - std::abs(to[axis] - at[axis]));
      totals.out_of_reach += step > max_reach;
      totals.coupling[axis] -= step * step * value / diagonal / 2;
      moves += step;
    }
    totals.off_axis += moves > 1;
  });
}

// Rows with ghosts list their entries in another order, and are left out.
bool has_uniform_interior(const Rows &rows, const Grid &grid) {
  std::vector<double> mirrored, values;
  bool differs = false;
  for_each_sampled_row(rows, [&](PetscInt row) {
    const Point at = point_of(grid, rows.first_row + row);
    for (int axis = 0; axis < 3; axis++)
      if (grid.size[axis] > 1 && std::min(at[axis], grid.size[axis] - 1 - at[axis]) < max_reach) return;
    if (rows.ghost_count > 0 && rows.ghost.end(row) > rows.ghost.begin(row)) return;
    values.clear();
    const double diagonal = rows.own_entry(row, row);
    rows.for_each_entry(row, [&](PetscInt, double value) { values.push_back(value / diagonal); });
    if (mirrored.empty()) mirrored.assign(values.rbegin(), values.rend());
    differs |= !std::equal(values.begin(), values.end(), mirrored.begin(), mirrored.end(),
                           [](double one, double other) { return std::abs(one - other) < same_entry; });
  });
  return !mirrored.empty() && !differs;
}

// The row sum over the diagonal, had the columns of the rows that only hold a value been cleared.
double excess_of(const Rows &rows, PetscInt row) {
  double sum = 0;
  rows.for_each_entry(row, [&](PetscInt column, double value) {
    if (column >= rows.count || rows.is_coupled(column)) sum += value;
  });
  return sum / rows.own_entry(row, row);
}

// Whether a wall lies at each end, by the two outermost rows of one line along each axis.
std::array<int, 3> count_walls(const Rows &rows, const Grid &grid, int block_size,
                               const std::array<double, 3> &coupling) {
  std::array<double, 6> is_wall{};
  for (const Piece &piece : grid.pieces_on(rank_in(rows.comm)))
    for (int side = 0; side < 6; side++)
      for (int depth = 0, axis = side / 2; depth < 2 && grid.size[axis] > 2; depth++) {
        Point at{grid.size[0] / 2, grid.size[1] / 2, grid.size[2] / 2};
        at[axis] = side % 2 == 0 ? depth : grid.size[axis] - 1 - depth;
        if (!piece.box.holds(at)) continue;
        const auto row = static_cast<PetscInt>((piece.first_row + piece.box.index(at)) * block_size - rows.first_row);
        if (excess_of(rows, row) > least_wall * coupling[axis]) is_wall[side] = 1;
      }
  reduce(rows.comm, is_wall.data(), is_wall.size(), MPI_MAX);
  return {static_cast<int>(is_wall[0] + is_wall[1]), static_cast<int>(is_wall[2] + is_wall[3]),
          static_cast<int>(is_wall[4] + is_wall[5])};
}

}  // namespace

RowSample sample_rows(const Rows &rows, int block_size, const Grid *grid) {
  Totals totals;
  std::vector<double> excesses;
  for_each_sampled_row(rows, [&](PetscInt row) {
    const RowSums sums(rows, row);
    totals.bad_diagonals += !std::isfinite(sums.sum);
    if (sums.size == 0 || !std::isfinite(sums.sum)) return;
    totals.rows++;
    totals.nonzeros += sums.nonzeros;
    totals.size += sums.size;
    totals.positive += sums.positive;
    if (const PetscInt before = row - block_size; before >= 0 && rows.is_coupled(before)) {
      const double ratio = rows.own_entry(before, before) / sums.diagonal;
      totals.varying += ratio != 1;
      totals.jumps += ratio > least_jump || ratio < 1 / least_jump;
    }
    excesses.push_back(std::min(sums.sum, 1 - sums.positive));
    if (grid) add_geometry(rows, *grid, block_size, row, sums.diagonal, totals);
  });
  reduce(rows.comm, reinterpret_cast<double *>(&totals), sizeof(totals) / sizeof(double), MPI_SUM);
  std::sort(excesses.begin(), excesses.end());
  const double own_excess =
      excesses.empty() ? 1 : excesses[static_cast<std::size_t>(excess_quantile * static_cast<double>(excesses.size()))];

  RowSample sample;
  sample.block_size = block_size;
  sample.has_jumps = totals.jumps > 0;
  sample.excess = std::max(0.0, -max_over(rows.comm, -own_excess));
  sample.has_bad_diagonal = totals.bad_diagonals > 0;
  if (totals.rows == 0) return sample;
  sample.row_length = totals.nonzeros / totals.rows;
  sample.positive_share = totals.positive / totals.size;
  sample.varies = totals.varying > totals.rows / 2;
  sample.is_stencil = grid && totals.out_of_reach == 0;
  if (!sample.is_stencil) return sample;
  sample.is_star = totals.off_axis == 0;
  sample.is_uniform = block_size == 1 && !on_any_rank(rows.comm, !has_uniform_interior(rows, *grid));
  for (int axis = 0; axis < 3; axis++) sample.coupling[axis] = std::max(totals.coupling[axis] / totals.rows, 0.0);
  sample.walls = count_walls(rows, *grid, block_size, sample.coupling);
  return sample;
}

double sampled_asymmetry(const Rows &rows, const double *scale, int components) {
  double largest = 0;
  const auto scaled = [&](PetscInt row, double value) { return (scale ? scale[row] : 1) * value; };
  for_each_sampled_row(rows, [&](PetscInt row) {
    if (!rows.is_coupled(row)) return;
    double difference = 0;
    for (PetscInt k = rows.own.begin(row); k < rows.own.end(row); k++) {
      const PetscInt column = rows.own.columns[k];
      if ((column - row) % components != 0) continue;
      const double mirrored = scaled(column, rows.own_entry(column, row));
      if (mirrored != scaled(row, real_part(rows.own.values[k])) && rows.is_coupled(column))
        difference += std::abs(scaled(row, rows.own_entry(row, column)) - mirrored);
    }
    largest = std::max(largest, difference / std::abs(scaled(row, rows.own_entry(row, row))));
  });
  return max_over(rows.comm, largest);
}

double guessed_inverse_condition(const RowSample &sample, const Grid *grid, double unknowns) {
  if (!sample.is_stencil) {
    const double side = std::pow(unknowns / sample.block_size,
                                 sample.row_length <= longest_row_in_2d * sample.block_size ? 1.0 / 2 : 1.0 / 3);
    return std::min(1.0, (sample.excess + std::pow(M_PI / side, 2) / 2) / 2);
  }
  // The lowest mode has a quarter of a wave for each wall, or else half a wave along the softest axis.
  double with_walls = 0, softest = HUGE_VAL;
  for (int axis = 0; axis < 3; axis++) {
    const double half_wave = sample.coupling[axis] * std::pow(M_PI / grid->size[axis], 2);
    with_walls += half_wave * std::pow(sample.walls[axis] / 2.0, 2);
    if (half_wave > 0) softest = std::min(softest, half_wave);
  }
  return std::min(1.0, (sample.excess + (with_walls > 0 ? with_walls : softest)) / 2);
}

}  // namespace srj
