#include "operator/structure.hpp"

#include "operator/row_tile.hpp"
#include "support/events.hpp"

namespace srj {
namespace {

// The PC gives a column of every block at a time. The factors bring each row of A to size 1.
void read_point_blocks(PC pc, const Rows &rows, Vec model, Structure &found) {
  Mat source = nullptr;
  SRJ_CALL(PCGetOperators(pc, nullptr, &source));
  const int size = found.block_size = static_cast<int>(block_size_of(source));
  found.not_stencil = "the PC is pbjacobi";
  found.row_factors = vector_like(model);
  const WriteArray factors(found.row_factors);
  const AlignedArray<double> sizes(rows.count);
  for_each_disc(rows, [&](int row, double centre, double radius) {
    sizes[row] = bound_of(centre, radius);
    factors[row] = 1 / std::max(sizes[row], std::numeric_limits<double>::min());
  });
  const OwnedVec unit = vector_like(model), image = vector_like(model);
  const AlignedArray<double> blocks(std::size_t(rows.count) * size), bounds(rows.count);
  for (int column = 0; column < size; column++) {
    {
      const WriteArray values(unit);
      for (PetscInt row = 0; row < rows.count; row++) values[row] = row % size == column ? sizes[row] : 0;
    }
    SRJ_CALL(PCApply(pc, unit, image));
    const ReadArray values(image);
    for (std::ptrdiff_t row = 0; row < rows.count; row++)
      bounds[row] += std::abs(blocks[row * size + column] = real_part(values[row]));
  }
  found.block_factor =
      std::make_unique<BuiltRows>(PETSC_COMM_SELF, std::vector<PetscInt>{0, rows.count}, blocks.size());
  for (std::ptrdiff_t row = 0; row < rows.count; row++, found.block_factor->end_row())
    for (int j = 0; j < size; j++)
      found.block_factor->add(static_cast<PetscInt>(row - row % size + j), blocks[row * size + j]);
  found.block_factor->finish();
  double bound = 0;
  for (PetscInt row = 0; row < rows.count; row++) bound = std::max(bound, bound_of(0, bounds[row]));
  found.gershgorin = max_over(rows.comm, bound);
}

// Such a matrix is read for its sizes alone.
bool has_complex_values(const UserOperator &op, Vec model, Structure &found) {
  const OwnedMat converted = is_aij(op.matrix) ? OwnedMat() : converted_to_aij(op.matrix);
  if (has_real_values({converted ? converted : op.matrix, comm_of(op.pc)}) &&
      !has_imaginary_part(inverse_diagonal_of(op.pc, model)))
    return false;
  if (converted || !found.inverse_diagonal) return true;
  const std::unique_ptr<Rows> sizes = sizes_of(op.matrix, comm_of(op.pc));
  const ReadArray inverse_diagonal(found.inverse_diagonal);
  double bound = 0;
  for_each_disc(*sizes, [&](int row, double centre, double radius) {
    bound = std::max(bound, bound_of(centre, radius, std::abs(inverse_diagonal[row])));
  });
  found.gershgorin = max_over(sizes->comm, bound);
  return true;
}

}  // namespace

Structure structure_of(const UserOperator &op, DM dm, Vec model) {
  const LoggedScope scope(events.set_up);
  Structure found;
  if (is_diagonal(op.pc)) found.inverse_diagonal = inverse_diagonal_of(op.pc, model);
  found.unreadable = obstacle_to_reading(op, model);
  if (!found.unreadable && has_complex_scalars && has_complex_values(op, model, found))
    found.unreadable = Obstacle::complex_values;
  if (found.unreadable) return found;

  const std::unique_ptr<Rows> read = read_rows(op.matrix, comm_of(op.pc));
  const Rows &rows = *read;
  found.nonzeros = sum_over(rows.comm, static_cast<double>(rows.entries()));
  if (!found.inverse_diagonal) {
    read_point_blocks(op.pc, rows, model, found);
    return found;
  }
  const RealParts inverse_diagonal(found.inverse_diagonal);
  const std::optional<Grid> grid =
      has_tuned_scalars && block_size_of(op.matrix) == 1 ? grid_of(op.matrix, dm, rows) : std::nullopt;
  if (grid) found.stencil = survey(*grid, rows, inverse_diagonal);
  if (found.stencil) {
    found.gershgorin = found.stencil->gershgorin;
    return found;
  }
  found.not_stencil = grid ? "a nonzero lies more than 2 grid points from its row, or a column repeats"
                           : "there is no DMDA with one unknown a point, and the diagonals show no grid";
  std::array<double, 2> largest{};
  for_each_disc(rows, [&](int row, double centre, double radius) {
    const double factor = inverse_diagonal[row];
    largest = {std::max(largest[0], bound_of(centre, radius, factor)),
               std::max(largest[1], bound_of(1 - factor * centre, std::abs(factor) * radius))};
  });
  reduce(rows.comm, largest.data(), largest.size(), MPI_MAX);
  found.gershgorin = largest[0];
  if (has_tuned_scalars) found.distance_from_identity = largest[1];
  return found;
}

}  // namespace srj
