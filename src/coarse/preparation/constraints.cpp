#include "coarse/preparation/constraints.hpp"

#include <array>
#include <cmath>

#include "support/tolerances.hpp"

namespace srj {
namespace {

// Cubic extrapolation has this many couplings.
constexpr int most_couplings = 4;
// If more of the rows look like constraints, they are the equations of convection along one axis.
constexpr double most_constraints = 0.5;

// A constraint may lean on others, as a cube's corner does on its edges and those on its faces.
constexpr int longest_chain = 3;

// A constraint averages a few neighbours, or extrapolates from those along one line.
bool is_constraint(const Rows &rows, int block_size, PetscInt row) {
  int couplings = 0;
  rows.for_each_entry(row, [&](PetscInt column, double value) { couplings += column != row && value != 0; });
  if (couplings == 0 || couplings > most_couplings) return false;
  const double diagonal = rows.own_entry(row, row);
  bool averages = true;
  unsigned distances = 0;  // a bit for each multiple of the shortest step
  PetscInt shortest = PETSC_MAX_INT;
  const auto for_each_step = [&](auto visit) {
    rows.for_each_entry(row, [&](PetscInt column, double value) {
      if (column != row && value != 0)
        visit(rows.global(column) / block_size - (rows.first_row + row) / block_size, value);
    });
  };
  for_each_step([&](PetscInt step, double value) {
    averages &= value * diagonal > 0;
    if (step != 0 && std::abs(step) < std::abs(shortest)) shortest = step;
  });
  for_each_step([&](PetscInt step, double) {
    const bool is_in_line = step % shortest == 0 && step / shortest >= 0 && step / shortest <= most_couplings;
    distances |= 1U << (is_in_line ? step / shortest : most_couplings + 2);
  });
  distances |= 1;
  const bool has_no_gap = (distances & (distances + 1)) == 0;
  return diagonal != 0 && (averages || has_no_gap);
}

// Collective. Rows that constrain each other would make U singular. So a row is taken only after all the constraints
// that it refers to, which makes U triangular.
std::vector<PetscInt> constraints_in_order(const Rows &rows, int block_size, const Ghosts &ghosts) {
  const AlignedArray<int> is_waiting(rows.count + rows.ghost_count);
  std::vector<PetscInt> waiting, taken;
  for (PetscInt row = 0; row < rows.count; row++)
    if (is_constraint(rows, block_size, row)) is_waiting[waiting.emplace_back(row)] = 1;
  for (int round = 0; round < longest_chain; round++) {
    ghosts.update(is_waiting.data(), is_waiting.data() + rows.count);
    for (const PetscInt row : waiting) {
      bool is_ready = is_waiting[row] != 0;
      rows.for_each_entry(row, [&](PetscInt column, double value) {
        is_ready &= column == row || value == 0 || is_waiting[column] == 0;
      });
      if (is_ready) taken.push_back(row);
    }
    for (const PetscInt row : taken) is_waiting[row] = 0;
  }
  return taken;
}

}  // namespace

Substitution::Substitution(const Rows &rows, int block_size) : ghosts_(rows) {
  std::vector<PetscInt> constraints = constraints_in_order(rows, block_size, ghosts_);
  std::sort(constraints.begin(), constraints.end());
  for (const PetscInt row : constraints)
    rows.for_each_entry(row, [&, diagonal = rows.own_entry(row, row)](PetscInt column, double value) {
      if (column != row && value != 0) entries_.push_back({row, column, -value / diagonal});
    });
  count_ = sum_over(rows.comm, static_cast<double>(constraints.size()));
}

bool Substitution::is_needed(const Rows &rows) const {
  if (count_ == 0 || count_ >= most_constraints * static_cast<double>(rows.global_count())) return false;
  const Mirror mirror(rows);
  return on_any_rank(rows.comm, std::any_of(entries_.begin(), entries_.end(), [&](const Triplet &entry) {
                       const auto [row, column, weight] = entry;
                       const double value = -weight * rows.own_entry(row, row);
                       return std::abs(value - mirror.entry(row, column)) > negligible_asymmetry * std::abs(value) &&
                              (column >= rows.count || rows.is_coupled(column));
                     }));
}

std::unique_ptr<BuiltRows> Substitution::applied_to(const Rows &rows) const {
  // Each column's row of U − I, as global columns and weights. A constraint has few, so the ghosts' come one by one.
  const std::size_t columns = rows.count + rows.ghost_count;
  const AlignedArray<PetscInt> lengths(columns), targets(most_couplings * columns);
  const AlignedArray<double> weights(most_couplings * columns);
  for (const auto &[row, column, weight] : entries_) {
    const std::size_t place = lengths[row]++ * columns + row;
    targets.data()[place] = rows.global(column);
    weights.data()[place] = weight;
  }
  ghosts_.update(lengths.data(), lengths.data() + rows.count);
  for (std::size_t k = 0, first = 0; k < most_couplings; k++, first += columns) {
    ghosts_.update(targets.data() + first, targets.data() + first + rows.count);
    ghosts_.update(weights.data() + first, weights.data() + first + rows.count);
  }

  auto result =
      std::make_unique<BuiltRows>(rows.comm, rows.first_rows, rows.entries() + entries_.size() * 2 * most_couplings);
  std::vector<std::pair<PetscInt, double>> row_entries;
  for (PetscInt row = 0; row < rows.count; row++, result->end_row()) {
    row_entries.clear();
    bool has_only_constraints = true;
    rows.for_each_entry(row, [&](PetscInt column, double value) {
      has_only_constraints &= column == row || value == 0 || lengths[column] > 0;
      // A constraint's own couplings cancel, so both terms are left out.
      if (lengths[row] == 0 || column == row) row_entries.emplace_back(rows.global(column), value);
      for (std::size_t k = 0, place = column; k < std::size_t(lengths[column]) && column != row && value != 0;
           k++, place += columns)
        row_entries.emplace_back(targets.data()[place], value * weights.data()[place]);
    });
    if (!std::is_sorted(row_entries.begin(), row_entries.end())) std::sort(row_entries.begin(), row_entries.end());
    for (auto next = row_entries.begin(); next != row_entries.end();) {
      auto [column, value] = *next++;
      for (; next != row_entries.end() && next->first == column; ++next) value += next->second;
      // A floating piece has shrunk to this row. Any value solves it, and round-off would give a huge one.
      if (has_only_constraints && column == rows.first_row + row &&
          std::abs(value) < assembly_round_off * std::abs(rows.own_entry(row, row)))
        value = rows.own_entry(row, row);
      result->add(column, value);
    }
  }
  result->finish();
  return result;
}

SharedMat Substitution::excess(const Rows &rows) const {
  CompressedMat matrix(rows.first_row, rows.count, entries_.size());
  auto entry = entries_.begin();
  for (PetscInt row = 0; row < rows.count; row++, matrix.end_row())
    for (; entry != entries_.end() && entry->row == row; ++entry) matrix.add(rows.global(entry->column), entry->value);
  return matrix.finish(rows.comm);
}

}  // namespace srj
