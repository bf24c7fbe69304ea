#include "operator/structure.hpp"

#include "support/events.hpp"

namespace srj {

Structure structure_of(const UserOperator &op, DM dm, Vec model) {
  const LoggedScope scope(events.set_up);
  Structure found;
  if (is_diagonal(op.pc)) found.inverse_diagonal = inverse_diagonal_of(op.pc, model);
  found.unreadable = obstacle_to_reading(op, model);
  if (!found.unreadable.empty()) return found;

  const AijRows rows(op.matrix);
  const ReadArray inverse_diagonal(found.inverse_diagonal);
  const std::optional<Grid> grid =
      has_tuned_scalars && block_size_of(op.matrix) == 1 ? grid_of(op.matrix, dm, rows) : std::nullopt;
  if (grid) found.stencil = survey(*grid, rows, inverse_diagonal);
  if (found.stencil) {
    found.gershgorin = found.stencil->gershgorin;
    return found;
  }
  found.not_stencil = grid ? "a nonzero lies more than 2 grid points from its row, or a column repeats"
                           : "there is no DMDA with one unknown a point, and the diagonals show no grid";
  double bound = 0;
  for (PetscInt row = 0; row < rows.count; row++) bound = std::max(bound, rows.row_bound(row, inverse_diagonal[row]));
  found.gershgorin = max_over(rows.comm, bound);
  found.nonzeros = sum_over(rows.comm, static_cast<double>(rows.entries()));
  return found;
}

}  // namespace srj
