#include "coarse/sample.hpp"

#include <cmath>

#include "coarse/aggregation/aggregates.hpp"
#include "support/noise.hpp"

namespace srj {
namespace {

// A row at a wall has lost at least this share of a coupling.
constexpr double least_wall = 0.1;
// Between neighbours, a factor beyond what the corner of a grid explains.
constexpr double least_jump = 10;
// If this share of the rows sums to zero, the others lie at a boundary, and there is no mass term.
constexpr double mostly_inside = 0.75;
// A mesh of triangles or quadrilaterals has at most this many nonzeros in a row, for each unknown of a point.
constexpr double longest_row_in_2d = 12;

Point point_of(const Grid &grid, PetscInt point) {
  const Piece &piece = grid.piece_of(point);
  return piece.box.point_at(point - piece.first_row);
}

// Doubles only, so that one reduction adds the ranks' findings.
struct Totals {
  double rows = 0, nonzeros = 0, varying = 0, out_of_reach = 0, off_axis = 0, jumps = 0, not_dominant = 0, row_sums = 0,
         skew = 0, inner_skew = 0, sizes = 0, positives = 0, decoupled = 0, balanced = 0, one_sided = 0;
  std::array<double, 3> coupling{};
};

// Returns the row's coupling along each axis.
std::array<double, 3> add_geometry(const Rows &rows, const Grid &grid, int block_size, PetscInt row, double diagonal,
                                   Totals &totals) {
  const Point at = point_of(grid, (rows.first_row + row) / block_size);
  std::array<double, 3> coupling{}, ahead{};
  double sum = 0;
  rows.for_each_entry(row, [&](PetscInt column, double value) {
    if (value == 0 || (rows.global(column) - rows.first_row - row) % block_size != 0) return;
    const Point to = point_of(grid, rows.global(column) / block_size);
    int moves = 0;
    sum += value;
    for (int axis = 0; axis < 3; axis++) {
      const int step = std::min(std::abs(to[axis] - at[axis]), grid.size[axis] - std::abs(to[axis] - at[axis]));
      totals.out_of_reach += step > max_reach;
      coupling[axis] -= step * step * value / diagonal / 2;
      if (to[axis] > at[axis]) ahead[axis] -= step * step * value / diagonal / 2;
      moves += step;
    }
    totals.off_axis += moves > 1;
  });
  for (int axis = 0; axis < 3; axis++) {
    totals.coupling[axis] += coupling[axis];
    // Beside a Dirichlet row, the missing side is in the row sum.
    const double weaker = std::min(ahead[axis], coupling[axis] - ahead[axis]) + std::abs(sum / diagonal);
    totals.one_sided += at[axis] > 0 && at[axis] + 1 < grid.size[axis] && least_jump * weaker < coupling[axis] - weaker;
  }
  return coupling;
}

// Collective. Of those rows, in boxes of the shape that suits the whole grid.
double stretched_rows(MPI_Comm comm, const std::vector<std::array<double, 3>> &couplings, const BoxShape &shape) {
  double count = 0;
  for (const auto &own : couplings) {
    double weakest = HUGE_VAL;
    for (int axis = 0; axis < 3; axis++)
      if (shape.length(axis) > 1 && own[axis] > 0) weakest = std::min(weakest, own[axis]);
    count += weakest < very_weak_axis * *std::max_element(own.begin(), own.end());
  }
  return sum_over(comm, count);
}

// The row sum over the diagonal, had the columns of the rows that only hold a value been cleared.
double row_sum_of(const Rows &rows, PetscInt row) {
  double sum = 0;
  rows.for_each_entry(row, [&](PetscInt column, double value) {
    if (column >= rows.count || rows.is_coupled(column)) sum += value;
  });
  return sum / rows.own_entry(row, row);
}

// By the same component at the point before, if that is a neighbour, and at the last neighbour, which on a grid lies
// along the other axes.
bool meets_jump(const Rows &rows, PetscInt row, int block_size, double diagonal) {
  const PetscInt *first = rows.own.columns + rows.own.begin(row), *end = rows.own.columns + rows.own.end(row);
  const auto differs = [&](PetscInt other) {
    const double ratio = rows.own_entry(other, other) / diagonal;
    return (ratio > least_jump || ratio < 1 / least_jump) && rows.is_coupled(other);
  };
  return (std::binary_search(first, end, row - block_size) && differs(row - block_size)) ||
         differs(end[-1] - end[-1] % block_size + row % block_size);
}

// By one of its couplings, as each takes a search in another row.
void compare_with_column(const Rows &rows, PetscInt row, double diagonal, Totals &totals) {
  const auto length = static_cast<std::uint64_t>(rows.own.end(row) - rows.own.begin(row));
  const PetscInt column = rows.own.columns[rows.own.begin(row) + (row * golden_ratio >> 32) % length];
  const double entry = rows.own_entry(row, column);
  const bool differs = std::abs(entry - rows.own_entry(column, row)) >
                       PETSC_SQRT_MACHINE_EPSILON * std::abs(entry) + dirichlet_share * std::abs(diagonal);
  totals.skew += differs;
  totals.inner_skew += differs && rows.is_coupled(column);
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
        if (row_sum_of(rows, row) > least_wall * coupling[axis]) is_wall[side] = 1;
      }
  reduce(rows.comm, is_wall.data(), is_wall.size(), MPI_MAX);
  return {static_cast<int>(is_wall[0] + is_wall[1]), static_cast<int>(is_wall[2] + is_wall[3]),
          static_cast<int>(is_wall[4] + is_wall[5])};
}

// The lowest mode has a quarter of a wave for each wall, or else half a wave along the softest axis.
double lowest_eigenvalue_on(const Grid &grid, const std::array<double, 3> &coupling, const std::array<int, 3> &walls) {
  double with_walls = 0, softest = 1;
  for (int axis = 0; axis < 3; axis++) {
    const double half_wave = coupling[axis] * std::pow(M_PI / grid.size[axis], 2);
    with_walls += half_wave * std::pow(walls[axis] / 2.0, 2);
    if (half_wave > 0) softest = std::min(softest, half_wave);
  }
  return with_walls > 0 ? with_walls : softest;
}

}  // namespace

bool RowSample::has_even_couplings() const {
  const double strongest = *std::max_element(coupling.begin(), coupling.end());
  for (int axis = 0; grid && axis < 3; axis++)
    if (grid->size[axis] > 1 && coupling[axis] < weak_axis * strongest) return false;
  return grid && !has_jumps;
}

RowSample sample_rows(const RowSource &source, DM dm) {
  const std::shared_ptr<const Rows> lent = source.rows();
  const Rows &rows = *lent;
  const int block_size = source.block_size();
  RowSample sample;
  sample.block_size = block_size;
  if (source.form().kind != RealForm::interleaved) sample.grid = grid_of(source.matrix(), dm, rows);
  sample.entries = sum_over(rows.comm, static_cast<double>(rows.entries()));
  Totals totals;
  std::vector<std::array<double, 3>> couplings;
  for_each_sampled_row(rows, [&](PetscInt row) {
    const double diagonal = rows.own_entry(row, row);
    if (!std::isnormal(diagonal) || !rows.is_coupled(row)) return void(totals.decoupled++);
    double size = 0, sum = 0;
    rows.for_each_entry(row, [&](PetscInt, double value) {
      size += std::abs(value);
      sum += value;
      totals.nonzeros += value != 0;
    });
    size /= std::abs(diagonal);
    totals.rows++;
    totals.row_sums += std::abs(sum / diagonal);
    totals.balanced += std::abs(sum / diagonal) < dirichlet_share;
    totals.sizes += size - 1;
    totals.positives += (size + sum / diagonal) / 2 - 1;
    if (totals.inner_skew == 0) compare_with_column(rows, row, diagonal, totals);
    totals.not_dominant += size > 2 + PETSC_SMALL;
    if (const PetscInt before = row - block_size; before >= 0 && rows.is_coupled(before))
      totals.varying += rows.own_entry(before, before) != diagonal;
    totals.jumps += meets_jump(rows, row, block_size, diagonal);
    sample.least_dominance = std::min(sample.least_dominance, 2 - size);
    if (sample.grid) couplings.push_back(add_geometry(rows, *sample.grid, block_size, row, diagonal, totals));
  });
  reduce(rows.comm, reinterpret_cast<double *>(&totals), sizeof(totals) / sizeof(double), MPI_SUM);
  sample.least_dominance = -max_over(rows.comm, -sample.least_dominance);
  sample.has_decoupled_rows = totals.decoupled > 0;
  sample.looks_symmetric = totals.skew == 0;
  sample.looks_symmetric_inside = totals.inner_skew == 0;
  sample.positive_share = totals.sizes > 0 ? totals.positives / totals.sizes : 0;
  sample.row_sum = totals.rows > 0 ? totals.row_sums / totals.rows : 1;
  sample.is_balanced = totals.balanced > mostly_inside * totals.rows;
  sample.has_jumps = totals.jumps > 0;
  sample.is_diagonally_dominant = totals.not_dominant == 0;
  if (totals.out_of_reach > 0 || totals.rows == 0) sample.grid.reset();
  if (sample.grid) {
    sample.is_star = block_size == 1 && totals.off_axis == 0;
    sample.is_constant_star = sample.is_star && totals.varying < totals.rows / 2 && !sample.has_jumps;
    for (int axis = 0; axis < 3; axis++) sample.coupling[axis] = std::max(totals.coupling[axis] / totals.rows, 0.0);
    sample.has_inner_walls = totals.one_sided > 0;
    sample.has_stretched_cells =
        stretched_rows(rows.comm, couplings, box_shape_for(sample.coupling)) > most_stretched * totals.rows;
    sample.lowest_by_size = lowest_eigenvalue_on(*sample.grid, sample.coupling,
                                                 count_walls(rows, *sample.grid, block_size, sample.coupling));
  } else {
    const bool is_flat = totals.nonzeros <= longest_row_in_2d * block_size * totals.rows;
    sample.lowest_by_size =
        std::pow(M_PI, 2) / 2 / std::pow(static_cast<double>(rows.global_count()) / block_size, is_flat ? 1 : 2.0 / 3);
  }
  return sample;
}

}  // namespace srj
