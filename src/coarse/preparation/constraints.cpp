#include "coarse/preparation/constraints.hpp"

#include <array>
#include <cmath>

namespace srj {
namespace {

// Cubic extrapolation has this many couplings.
constexpr int most_couplings = 4;
// A link differs from its reverse by more than round-off.
constexpr double asymmetric = 1e-6;
// If more of the rows look like constraints, they are the equations of a flow along one axis.
constexpr double most_constraints = 0.5;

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

}  // namespace

bool has_asymmetric_constraints(const Rows &rows, int block_size) {
  const Mirror mirror(rows);
  std::array<double, 2> counts{};
  for (PetscInt row = 0; row < rows.count; row++) {
    if (!is_constraint(rows, block_size, row)) continue;
    counts[0]++;
    rows.for_each_entry(row, [&](PetscInt column, double value) {
      counts[1] += std::abs(value - mirror.entry(row, column)) > asymmetric * std::abs(value) &&
                   (column >= rows.count || rows.length(column) > most_couplings || rows.is_coupled(column));
    });
  }
  reduce(rows.comm, counts.data(), counts.size(), MPI_SUM);
  return counts[1] > 0 && counts[0] < most_constraints * static_cast<double>(rows.global_count());
}

Substitution::Substitution(const Rows &rows, int block_size)
    : ghosts_(rows), rows_(rows.count), ghost_count_(rows.ghost_count) {
  for (PetscInt row = 0; row < rows.count; row++) {
    if (!is_constraint(rows, block_size, row)) continue;
    count_++;
    rows.for_each_entry(row, [&, diagonal = rows.own_entry(row, row)](PetscInt column, double value) {
      if (column != row && value != 0) entries_.push_back({row, column, -value / diagonal});
    });
  }
  count_ = sum_over(rows.comm, count_);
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
  for (std::size_t first = 0; first < most_couplings * columns; first += columns) {
    ghosts_.update(targets.data() + first, targets.data() + first + rows.count);
    ghosts_.update(weights.data() + first, weights.data() + first + rows.count);
  }

  auto result =
      std::make_unique<BuiltRows>(rows.comm, rows.first_rows, rows.entries() + entries_.size() * 2 * most_couplings);
  std::vector<std::pair<PetscInt, double>> row_entries;
  for (PetscInt row = 0; row < rows.count; row++, result->end_row()) {
    row_entries.clear();
    rows.for_each_entry(row, [&](PetscInt column, double value) {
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
      result->add(column, value);
    }
  }
  result->finish();
  return result;
}

void Substitution::apply(PetscScalar *y, bool transposed) const {
  // The coarse correction runs on real scalars only.
  auto *values = reinterpret_cast<double *>(y);
  std::vector<double> ghosts(ghost_count_), terms;
  const auto at = [&](PetscInt place) -> double & { return place < rows_ ? values[place] : ghosts[place - rows_]; };
  if (!transposed) ghosts_.update(values, ghosts.data());
  terms.reserve(entries_.size());
  for (const auto &[row, column, weight] : entries_) terms.push_back(weight * at(transposed ? row : column));
  for (std::size_t k = 0; k < entries_.size(); k++) at(transposed ? entries_[k].column : entries_[k].row) += terms[k];
  if (transposed) ghosts_.add_to_owners(ghosts.data(), values);
}

}  // namespace srj
