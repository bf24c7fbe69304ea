#include "coarse/preparation/asymmetry.hpp"

#include <array>

#include "operator/redistribute.hpp"

namespace srj {
namespace {

// Of the smallest diagonal entry. A smaller sum with noise spares the search for each entry's reverse.
constexpr double negligible_skew = 1e-7;

// Calls visit(row, column, difference) once for each pair within this rank that differs.
template <class Visit>
void compare_own_entries(const LevelOperator &op, Visit visit) {
  const auto [starts, columns, values] = op.rows.own;
  // Rows come in order, so each earlier row's entries above the diagonal are met in order too.
  const AlignedArray<PetscInt> first_unmatched(op.rows.count);
  PetscInt *next = first_unmatched.data();
  for (PetscInt row = 0; row < op.rows.count; row++) {
    op.rows.prefetch_after(row);
    PetscInt k = starts[row];
    for (const PetscInt end = starts[row + 1]; k < end && columns[k] < row; k++) {
      const PetscInt other = columns[k], last = starts[other + 1];
      PetscInt at = next[other];
      for (; at < last && columns[at] < row; at++) visit(other, columns[at], op.scale(other) * values[at]);
      const double reverse = at < last && columns[at] == row ? op.scale(other) * values[at++] : 0;
      next[other] = at;
      const double difference = op.scale(row) * values[k] - reverse;
      if (std::abs(difference) > assembly_round_off * std::abs(reverse)) visit(row, other, difference);
    }
    while (k < starts[row + 1] && columns[k] == row) k++;
    next[row] = k;
  }
  for (PetscInt row = 0; row < op.rows.count; row++)
    for (PetscInt at = next[row]; at < starts[row + 1]; at++) visit(row, columns[at], op.scale(row) * values[at]);
}

}  // namespace

Asymmetry asymmetry_of(const LevelOperator &op, int components) {
  const Rows &rows = op.rows;
  const std::vector<int> &dirichlet_rows = op.summary.dirichlet_rows;
  bool has_couplings_to_dirichlet_rows =
      std::any_of(dirichlet_rows.begin(), dirichlet_rows.end(), [&](int row) { return rows.is_coupled(row); });
  if (std::abs(op.summary.skew) < negligible_skew * op.summary.smallest_diagonal)
    return {0, on_any_rank(rows.comm, has_couplings_to_dirichlet_rows)};
  const AlignedArray<float> is_fixed(rows.count + rows.ghost_count);
  for (const int row : dirichlet_rows) is_fixed[row] = 1;
  op.ghosts.update(is_fixed.data(), is_fixed.data() + rows.count);
  const AlignedArray<double> differences(rows.count + rows.ghost_count);
  const auto note = [&](PetscInt row, PetscInt column, double difference) {
    if (difference == 0 || (components > 1 && (rows.global(column) - rows.first_row - row) % components != 0)) return;
    if (is_fixed[row] + is_fixed[column] > 0) return void(has_couplings_to_dirichlet_rows = true);
    differences[row] += std::abs(difference);
    differences[column] += std::abs(difference);
  };
  compare_own_entries(op, note);
  const Mirror mirror(rows, op.row_scale);
  for (PetscInt row = 0; row < rows.count && rows.ghost_count > 0; row++)
    for (PetscInt k = rows.ghost.begin(row); k < rows.ghost.end(row); k++) {
      const PetscInt column = rows.count + rows.ghost.columns[k];
      note(row, column, op.scale(row) * rows.ghost.values[k] - mirror.entry(row, column));
    }
  double largest = 0;
  for (PetscInt row = 0; row < rows.count; row++)
    largest = std::max(largest, std::abs(differences[row] * op.summary.inverse_diagonal[row] / op.scale(row)));
  std::array<double, 2> maxima{largest, has_couplings_to_dirichlet_rows ? 1.0 : 0.0};
  reduce(rows.comm, maxima.data(), maxima.size(), MPI_MAX);
  return {maxima[0], maxima[1] > 0};
}

}  // namespace srj
