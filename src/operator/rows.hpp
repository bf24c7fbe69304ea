// This rank's rows of a square matrix, in compressed form. Our operators are built from these, so they can come from a
// Mat or from coefficients alike.
#pragma once

#include <algorithm>
#include <cmath>
#include <tuple>
#include <vector>

#include <memory>
#include "support/aligned_array.hpp"
#include "support/noise.hpp"
#include "support/objects.hpp"
#include "support/scatter.hpp"
#include "support/sorting.hpp"

namespace srj {

// One compressed-row block. An absent block has empty rows. A row's columns ascend; if one repeats, its entries
// add up.
struct RowBlock {
  const PetscInt *starts = nullptr, *columns = nullptr;
  const double *values = nullptr;

  PetscInt begin(PetscInt row) const { return starts ? starts[row] : 0; }
  PetscInt end(PetscInt row) const { return begin(row + 1); }
};

// How far ahead a stream of entries is fetched.
constexpr int entries_ahead = 512;

// Rows that are read out of order are fetched this many ahead.
constexpr int rows_ahead = 10;
constexpr int values_in_a_line = cache_line / sizeof(double);

// Enough for a share to mean something.
constexpr std::size_t fewest_samples = 256;

// A view; the classes below hold the arrays.
struct Rows {
  Rows() = default;
  Rows(const Rows &) = default;
  virtual ~Rows() = default;

  MPI_Comm comm = MPI_COMM_NULL;
  std::vector<PetscInt> first_rows;         // of each rank, then the size of the matrix
  RowBlock own;                             // columns that this rank owns, numbered from first_row
  RowBlock ghost;                           // the other columns, numbered by their place in ghost_columns
  const PetscInt *ghost_columns = nullptr;  // global numbers, ascending
  PetscInt ghost_count = 0, first_row = 0, count = 0;

  PetscInt global_count() const { return first_rows.back(); }
  std::size_t entries() const { return std::size_t(own.begin(count)) + ghost.begin(count); }

  // Calls visit(column, value). Own columns come first, and ghosts are numbered from `count` on.
  template <class Visit>
  void for_each_entry(PetscInt row, Visit visit) const {
    for (PetscInt k = own.starts[row], end = own.starts[row + 1]; k < end; k++) visit(own.columns[k], own.values[k]);
    if (ghost_count == 0) return;
    for (PetscInt k = ghost.starts[row], end = ghost.starts[row + 1]; k < end; k++)
      visit(count + ghost.columns[k], ghost.values[k]);
  }

  // For loops that read rows out of order. GCC drops the calls of a function that only prefetches, unless it is
  // inlined.
  __attribute__((always_inline)) void prefetch(PetscInt row, bool with_values = true) const {
    for (PetscInt k = own.starts[row]; k < own.starts[row + 1] + values_in_a_line - 1; k += values_in_a_line) {
      __builtin_prefetch(own.columns + k);
      if (with_values) __builtin_prefetch(own.values + k);
    }
  }
  // For loops that read rows in order, but in too many places or with too much work between for the processor to
  // notice.
  __attribute__((always_inline)) void prefetch_after(PetscInt row, PetscInt rows = 1) const {
    for (std::ptrdiff_t k = std::ptrdiff_t{own.starts[row]} + entries_ahead,
                        end = std::ptrdiff_t{own.starts[std::min(row + rows, count)]} + entries_ahead;
         k < end; k += values_in_a_line) {
      __builtin_prefetch(own.values + k);
      __builtin_prefetch(own.columns + k);
    }
  }

  // The global number of such a column.
  PetscInt global(PetscInt column) const { return column < count ? first_row + column : ghost_columns[column - count]; }

  PetscInt length(PetscInt row) const { return own.end(row) - own.begin(row) + ghost.end(row) - ghost.begin(row); }

  double own_entry(PetscInt row, PetscInt column) const {
    constexpr PetscInt longest_scan = 32;
    const PetscInt *begin = own.columns + own.starts[row], *end = own.columns + own.starts[row + 1];
    if (end - begin > longest_scan) std::tie(begin, end) = std::equal_range(begin, end, column);
    double sum = 0;
    for (; begin != end; begin++) sum += *begin == column ? own.values[begin - own.columns] : 0;
    return sum;
  }

  // Whether the row has a nonzero off the diagonal.
  bool is_coupled(PetscInt row) const {
    bool found = false;
    for_each_entry(row, [&](PetscInt column, double value) { found |= column != row && value != 0; });
    return found;
  }
};

// Calls visit(row) for a sample of this rank's rows. The golden ratio spreads them so that they cannot fall in step
// with a grid.
template <class Visit>
void for_each_sampled_row(const Rows &rows, Visit visit) {
  // Enough to see any feature that covers a few percent of the rows.
  constexpr std::size_t most_samples = 2048;
  // Fewer of long rows, whose neighbours' rows may be searched too, and of a small matrix.
  constexpr std::size_t sampled_entries = 8 * most_samples;

  const auto samples = static_cast<PetscInt>(
      std::clamp(std::min(sampled_entries * rows.count / (rows.entries() + 1), std::size_t(rows.count) / 8),
                 fewest_samples, most_samples));
  for (PetscInt sample = 0; sample < std::min(samples, rows.count); sample++) {
    const std::uint64_t fraction = sample * golden_ratio >> 32;
    visit(rows.count <= samples ? sample : static_cast<PetscInt>(fraction * rows.count >> 32));
  }
}

// From a row of our copy to the user's.
struct UserRows {
  const int *of_row = nullptr;  // null if they are the same

  template <class Index>
  Index operator()(Index row) const {
    return of_row ? of_row[row] : row;
  }
};

// The first row of each rank, then the size of the matrix.
std::vector<PetscInt> layout_of(Mat matrix);

void set_layout(Rows &rows, MPI_Comm comm, std::vector<PetscInt> first_rows);

// Rows built from coefficients, one row after another. Not collective.
class BuiltRows : public Rows {
 public:
  // Expecting too many entries costs only address space, and too few a copy.
  BuiltRows(MPI_Comm communicator, std::vector<PetscInt> first_row_of_rank, std::size_t expected_entries);

  // Adds an entry to the current row. The column is a global number. Those of other ranks may come in any order.
  void add(PetscInt column, double value) {
    const PetscInt local = column - first_row;
    if (local >= 0 && local < count)
      own_storage_.add(local, value);
    else
      ghost_storage_.add(column, value);
  }
  // Makes room for that many entries in this rank's columns, which the caller numbers from its first row.
  std::pair<PetscInt *, double *> add_own(std::size_t entries) {
    const std::size_t first = own_storage_.used;
    if (first + entries > own_storage_.columns.size()) own_storage_.grow(entries);
    own_storage_.used += entries;
    return {own_storage_.columns.data() + first, own_storage_.values.data() + first};
  }
  // That many such entries in any order, whose columns are the ranking's keys.
  void add_own(Ranking &ranking, const double *values, int entries) {
    for_each_place(ranking.places(entries), 0, entries,
                   [=, to = add_own(entries), keys = ranking.keys(entries)](int k, int place) {
                     to.first[place] = keys[k];
                     to.second[place] = values[k];
                   });
  }

  void end_row() {
    own_storage_.starts[++finished_rows_] = static_cast<PetscInt>(own_storage_.used);
    if (ghost_storage_.used > 0) ghost_storage_.starts[finished_rows_] = static_cast<PetscInt>(ghost_storage_.used);
  }
  // After the last row.
  void finish();

  // After that. As for_each_entry(), but visit(column, value) may change the value.
  template <class Visit>
  void change_entries(PetscInt row, Visit visit) {
    const auto change_block = [&](const Storage &block, PetscInt first_column) {
      const PetscInt *columns = block.columns.data();
      double *values = block.values.data();
      for (std::ptrdiff_t k = block.starts[row], end = block.starts[row + 1]; k < end; k++)
        visit(first_column + columns[k], values[k]);
    };
    change_block(own_storage_, 0);
    if (ghost_count > 0) change_block(ghost_storage_, count);
  }

  // Takes the results of change(column, value) for the couplings. The diagonal then makes up the row's sum.
  template <class Change>
  void change_couplings(PetscInt row, double row_sum, Change change) {
    double *diagonal = nullptr;
    change_entries(row, [&](PetscInt column, double &value) {
      const double changed = value = change(column, value);
      if (column == row)
        diagonal = &value;
      else
        row_sum -= changed;
    });
    if (diagonal) *diagonal = row_sum;
  }

 private:
  struct Storage {
    AlignedArray<PetscInt> starts, columns;
    AlignedArray<double> values;
    std::size_t used = 0;

    Storage(PetscInt rows, std::size_t entries)
        : starts(rows + 1),
          columns(AlignedArray<PetscInt>::unset(entries)),
          values(AlignedArray<double>::unset(entries)) {}
    void add(PetscInt column, double value) {
      if (used == columns.size()) grow(1);
      columns.data()[used] = column;
      values.data()[used++] = value;
    }
    __attribute__((noinline)) void grow(std::size_t more);
    RowBlock view() const { return {starts.data(), columns.data(), values.data()}; }
  };

  void sort_ghost_entries();

  Storage own_storage_, ghost_storage_;
  std::vector<PetscInt> ghost_numbers_;
  PetscInt finished_rows_ = 0;
};

// Not collective. Row i of the result is row old_row(i), and a column gets the global number new_number(column).
template <class OldRow, class NewNumber>
std::unique_ptr<BuiltRows> sorted_copy(const Rows &rows, OldRow old_row, NewNumber new_number) {
  auto result = std::make_unique<BuiltRows>(rows.comm, rows.first_rows, rows.entries());
  Ranking ranking;
  std::vector<double> own_values;
  for (PetscInt row = 0; row < rows.count; row++, result->end_row()) {
    if (row + rows_ahead < rows.count) rows.prefetch(old_row(row + rows_ahead));
    const std::size_t length = rows.length(old_row(row));
    own_values.resize(std::max(own_values.size(), length));
    int *keys = ranking.keys(length), count = 0;
    rows.for_each_entry(old_row(row), [&](PetscInt column, double value) {
      if (column >= rows.count) return result->add(new_number(column), value);
      keys[count] = static_cast<int>(new_number(column) - rows.first_row);
      own_values[count++] = value;
    });
    result->add_own(ranking, own_values.data(), count);
  }
  result->finish();
  return result;
}

}  // namespace srj
