#include "coarse/constraints.hpp"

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
// Rows at the ends of a rank's share are looked at too, since a boundary may be too small for the sample.
constexpr PetscInt rows_at_ends = 16;

// A constraint averages a few neighbours, or extrapolates from those along one line.
bool is_constraint(const Rows &rows, int block_size, PetscInt row) {
  int couplings = 0;
  rows.for_each_entry(row, [&](PetscInt column, double value) { couplings += column != row && value != 0; });
  if (couplings == 0 || couplings > most_couplings) return false;
  const double diagonal = rows.own_entry(row, row);
  bool averages = true;
  std::vector<PetscInt> steps;
  rows.for_each_entry(row, [&](PetscInt column, double value) {
    if (column == row || value == 0) return;
    averages &= value * diagonal > 0;
    if (const PetscInt step = rows.global(column) / block_size - (rows.first_row + row) / block_size; step != 0)
      steps.push_back(step);
  });
  std::sort(steps.begin(), steps.end(), [](PetscInt a, PetscInt b) { return std::abs(a) < std::abs(b); });
  steps.erase(std::unique(steps.begin(), steps.end()), steps.end());
  bool is_in_line = true;
  for (std::size_t k = 1; k < steps.size(); k++) is_in_line &= steps[k] == steps[k - 1] + steps[0];
  return diagonal != 0 && (averages || is_in_line);
}

bool is_mirrored(const Rows &rows, PetscInt row) {
  bool result = true;
  rows.for_each_entry(row, [&](PetscInt column, double value) {
    if (column < rows.count && rows.is_coupled(column))
      result &= std::abs(value - rows.own_entry(column, row)) <= asymmetric * std::abs(value);
  });
  return result;
}

}  // namespace

double sampled_constraints(const Rows &rows, int block_size) {
  double looked_at = 0, constraints = 0, unmirrored = 0;
  const auto look_at = [&](PetscInt row) {
    looked_at += rows.is_coupled(row);
    if (!is_constraint(rows, block_size, row)) return;
    constraints++;
    unmirrored += !is_mirrored(rows, row);
  };
  for_each_sampled_row(rows, look_at);
  for (PetscInt row = 0; row < std::min(rows_at_ends, rows.count); row++) {
    look_at(row);
    look_at(rows.count - 1 - row);
  }
  std::array totals{looked_at, constraints, unmirrored};
  reduce(rows.comm, totals.data(), totals.size(), MPI_SUM);
  return totals[1] < most_constraints * totals[0] ? totals[2] : 0;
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

  auto result = std::make_unique<BuiltRows>(rows.comm, rows.first_rows, (1 + most_couplings) * rows.entries());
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
