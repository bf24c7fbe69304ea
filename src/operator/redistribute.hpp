// Moving entries to the ranks that own their rows.
#pragma once

#include <map>
#include <memory>

#include "operator/rows.hpp"

namespace srj {

inline int owner_of(const std::vector<PetscInt> &first_rows, PetscInt row) {
  return static_cast<int>(std::upper_bound(first_rows.begin(), first_rows.end(), row) - first_rows.begin()) - 1;
}

// By the rank that they go to, or come from. Doubles hold any index.
using Messages = std::map<int, std::vector<double>>;

// Collective, but only the ranks that have a message for each other talk. Returns those for this rank.
Messages exchanged(MPI_Comm comm, const Messages &messages);

// With global numbers.
struct Triplet {
  PetscInt row, column;
  double value;
};

// Collective. Returns the entries of this rank's rows, from all ranks, by row and column, with repeats added up.
std::vector<Triplet> sent_to_owners(MPI_Comm comm, const std::vector<PetscInt> &first_rows,
                                    std::vector<Triplet> entries);

// All the rows of each rank go to its destination. They are numbered again by their new rank, and then by their old
// one.
class Migration {
 public:
  Migration(std::vector<PetscInt> first_rows, const std::vector<int> &destinations);

  const std::vector<PetscInt> &first_rows() const { return new_first_rows_; }
  PetscInt new_number(PetscInt row) const { return row + shifts_[owner_of(old_first_rows_, row)]; }
  // Collective.
  std::unique_ptr<BuiltRows> applied_to(const Rows &rows) const;

 private:
  std::vector<PetscInt> old_first_rows_, new_first_rows_, shifts_;
};

// Collective. The transpose of diag(scale) A; `scale` may be null.
std::unique_ptr<BuiltRows> transposed(const Rows &rows, const double *scale = nullptr);

// Looks up a_ji for the entries a_ij of this rank's rows.
class Mirror {
 public:
  // Collective. The rows must outlive the mirror. Other ranks' entries come with their rows' `scale`, if there is one.
  explicit Mirror(const Rows &rows, const double *scale = nullptr);

  // The column is numbered as by Rows::for_each_entry().
  double entry(PetscInt row, PetscInt column) const {
    return column < rows_.count ? rows_.own_entry(column, row) : remote_entry(row, column);
  }

 private:
  double remote_entry(PetscInt row, PetscInt column) const;

  const Rows &rows_;
  std::vector<Triplet> remote_;  // transposed
};

// Collective. a_ji for each entry a_ij that is wanted(row, column), and else 0, in the order of for_each_entry().
template <class Wanted>
AlignedArray<double> reversed_entries(const Rows &rows, Wanted wanted) {
  const Mirror mirror(rows);
  AlignedArray<double> reverse(rows.entries());
  double *next = reverse.data();
  for (PetscInt row = 0; row < rows.count; row++)
    rows.for_each_entry(
        row, [&](PetscInt column, double) { *next++ = wanted(row, column) ? mirror.entry(row, column) : 0; });
  return reverse;
}

}  // namespace srj
