#include "operator/rows.hpp"

#include <algorithm>
#include <cmath>

namespace srj {
namespace {

PetscInt share_of(MPI_Comm comm, const std::vector<PetscInt> &first_rows) {
  return first_rows[rank_in(comm) + 1] - first_rows[rank_in(comm)];
}

}  // namespace

std::vector<PetscInt> layout_of(Mat matrix) {
  const PetscInt *ranges = nullptr;
  SRJ_CALL(MatGetOwnershipRanges(matrix, &ranges));
  return {ranges, ranges + size_of(comm_of(matrix)) + 1};
}

void set_layout(Rows &rows, MPI_Comm comm, std::vector<PetscInt> first_rows) {
  const int rank = rank_in(comm);
  rows.comm = comm;
  rows.first_row = first_rows[rank];
  rows.count = first_rows[rank + 1] - first_rows[rank];
  rows.first_rows = std::move(first_rows);
}

BuiltRows::BuiltRows(MPI_Comm communicator, std::vector<PetscInt> first_row_of_rank, std::size_t expected_entries)
    : own_storage_(share_of(communicator, first_row_of_rank), expected_entries),
      ghost_storage_(share_of(communicator, first_row_of_rank), 0) {
  set_layout(*this, communicator, std::move(first_row_of_rank));
}

void BuiltRows::Storage::grow(std::size_t more) {
  columns.reserve(used + more, used);
  values.reserve(used + more, used);
}

void BuiltRows::sort_ghost_entries() {
  PetscInt *columns = ghost_storage_.columns.data();
  double *values = ghost_storage_.values.data();
  std::vector<std::pair<PetscInt, double>> entries;
  for (PetscInt row = 0; row < count && ghost_storage_.used > 0; row++) {
    const PetscInt begin = ghost_storage_.starts[row], end = ghost_storage_.starts[row + 1];
    if (std::is_sorted(columns + begin, columns + end)) continue;
    entries.clear();
    for (PetscInt k = begin; k < end; k++) entries.emplace_back(columns[k], values[k]);
    std::sort(entries.begin(), entries.end());
    for (PetscInt k = begin; k < end; k++) std::tie(columns[k], values[k]) = entries[k - begin];
  }
}

void BuiltRows::finish() {
  sort_ghost_entries();
  own_storage_.columns.trim(own_storage_.used);
  own_storage_.values.trim(own_storage_.used);
  PetscInt *const begin = ghost_storage_.columns.data(), *const end = begin + ghost_storage_.used;
  ghost_numbers_.assign(begin, end);
  sort_and_drop_repeats(ghost_numbers_);
  std::transform(begin, end, begin, [&](PetscInt column) {
    return std::lower_bound(ghost_numbers_.begin(), ghost_numbers_.end(), column) - ghost_numbers_.begin();
  });
  own = own_storage_.view();
  ghost = ghost_storage_.view();
  ghost_columns = ghost_numbers_.data();
  ghost_count = static_cast<PetscInt>(ghost_numbers_.size());
}

}  // namespace srj
