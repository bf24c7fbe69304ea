#include "operator/redistribute.hpp"

#include <algorithm>
#include <numeric>

namespace srj {
namespace {

bool comes_before(const Triplet &a, const Triplet &b) { return a.row != b.row ? a.row < b.row : a.column < b.column; }

void sort_and_add_repeats(std::vector<Triplet> &entries) {
  if (!std::is_sorted(entries.begin(), entries.end(), comes_before))
    std::stable_sort(entries.begin(), entries.end(), comes_before);
  std::size_t kept = 0;
  for (const Triplet &entry : entries)
    if (kept > 0 && !comes_before(entries[kept - 1], entry))
      entries[kept - 1].value += entry.value;
    else
      entries[kept++] = entry;
  entries.resize(kept);
}

std::vector<Triplet> transposed_ghost_entries(const Rows &rows, const double *scale) {
  std::vector<Triplet> entries;
  for (PetscInt row = 0; row < rows.count && rows.ghost_count > 0; row++)
    for (PetscInt k = rows.ghost.begin(row); k < rows.ghost.end(row); k++)
      entries.push_back({rows.ghost_columns[rows.ghost.columns[k]], rows.first_row + row,
                         (scale ? scale[row] : 1) * rows.ghost.values[k]});
  return sent_to_owners(rows.comm, rows.first_rows, std::move(entries));
}

}  // namespace

Messages exchanged(MPI_Comm comm, const Messages &messages) {
  if (size_of(comm) == 1) return messages;
  std::vector<PetscMPIInt> targets, lengths;
  for (const auto &[rank, message] : messages) {
    targets.push_back(rank);
    lengths.push_back(static_cast<PetscMPIInt>(message.size()));
    if (message.size() != static_cast<std::size_t>(lengths.back()))
      throw InternalError("a message is too long for MPI");
  }
  PetscMPIInt senders = 0, *sources = nullptr, *incoming = nullptr, tag = 0;
  SRJ_CALL(PetscCommBuildTwoSided(comm, 1, MPI_INT, static_cast<PetscMPIInt>(targets.size()), targets.data(),
                                  lengths.data(), &senders, &sources, &incoming));
  SRJ_CALL(PetscCommGetNewTag(comm, &tag));
  Messages received;
  std::vector<MPI_Request> requests(senders + targets.size());
  for (int k = 0; k < senders; k++) {
    std::vector<double> &message = received[sources[k]] = std::vector<double>(incoming[k]);
    SRJ_CALL_MPI(MPI_Irecv(message.data(), incoming[k], MPI_DOUBLE, sources[k], tag, comm, &requests[k]));
  }
  for (std::size_t k = 0; k < targets.size(); k++)
    SRJ_CALL_MPI(MPI_Isend(messages.at(targets[k]).data(), lengths[k], MPI_DOUBLE, targets[k], tag, comm,
                           &requests[senders + k]));
  SRJ_CALL_MPI(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
  SRJ_CALL(PetscFree(sources));
  SRJ_CALL(PetscFree(incoming));
  return received;
}

std::vector<Triplet> sent_to_owners(MPI_Comm comm, const std::vector<PetscInt> &first_rows,
                                    std::vector<Triplet> entries) {
  Messages messages;
  for (const auto &[row, column, value] : std::exchange(entries, {})) {
    std::vector<double> &message = messages[owner_of(first_rows, row)];
    message.insert(message.end(), {static_cast<double>(row), static_cast<double>(column), value});
  }
  for (const auto &[rank, message] : exchanged(comm, messages))
    for (std::size_t at = 0; at < message.size(); at += 3)
      entries.push_back({static_cast<PetscInt>(message[at]), static_cast<PetscInt>(message[at + 1]), message[at + 2]});
  sort_and_add_repeats(entries);
  return entries;
}

Migration::Migration(std::vector<PetscInt> first_rows, const std::vector<int> &destinations)
    : old_first_rows_(std::move(first_rows)), new_first_rows_(old_first_rows_.size()), shifts_(destinations.size()) {
  for (std::size_t rank = 0; rank < destinations.size(); rank++) {
    PetscInt &received = new_first_rows_[destinations[rank] + 1];
    shifts_[rank] = received - old_first_rows_[rank];
    received += old_first_rows_[rank + 1] - old_first_rows_[rank];
  }
  std::partial_sum(new_first_rows_.begin(), new_first_rows_.end(), new_first_rows_.begin());
  for (std::size_t rank = 0; rank < destinations.size(); rank++) shifts_[rank] += new_first_rows_[destinations[rank]];
}

std::unique_ptr<BuiltRows> Migration::applied_to(const Rows &rows) const {
  std::vector<Triplet> entries;
  entries.reserve(rows.entries());
  for (PetscInt row = 0; row < rows.count; row++)
    rows.for_each_entry(row, [&](PetscInt column, double value) {
      entries.push_back({new_number(rows.first_row + row), new_number(rows.global(column)), value});
    });
  entries = sent_to_owners(rows.comm, new_first_rows_, std::move(entries));
  auto result = std::make_unique<BuiltRows>(rows.comm, new_first_rows_, entries.size());
  auto next = entries.begin();
  for (PetscInt row = 0; row < result->count; row++, result->end_row())
    for (; next != entries.end() && next->row == result->first_row + row; ++next)
      result->add(next->column, next->value);
  result->finish();
  return result;
}

std::unique_ptr<BuiltRows> transposed(const Rows &rows, const double *scale) {
  // The own block by a counting sort.
  std::vector<PetscInt> ends(rows.count + 1);
  const PetscInt own_entries = rows.own.begin(rows.count);
  for (PetscInt k = 0; k < own_entries; k++) ends[rows.own.columns[k] + 1]++;
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  const AlignedArray<std::pair<PetscInt, double>> own(own_entries);
  for (PetscInt row = 0; row < rows.count; row++)
    for (PetscInt k = rows.own.begin(row); k < rows.own.end(row); k++)
      own[ends[rows.own.columns[k]]++] = {rows.first_row + row, (scale ? scale[row] : 1) * rows.own.values[k]};

  const std::vector<Triplet> remote = transposed_ghost_entries(rows, scale);
  auto result = std::make_unique<BuiltRows>(rows.comm, rows.first_rows, own_entries + remote.size());
  auto next = remote.begin();
  for (PetscInt row = 0, k = 0; row < rows.count; row++, result->end_row()) {
    for (; k < ends[row]; k++) result->add(own[k].first, own[k].second);
    for (; next != remote.end() && next->row == rows.first_row + row; ++next) result->add(next->column, next->value);
  }
  result->finish();
  return result;
}

Mirror::Mirror(const Rows &rows, const double *scale) : rows_(rows), remote_(transposed_ghost_entries(rows, scale)) {}

double Mirror::remote_entry(PetscInt row, PetscInt column) const {
  const Triplet wanted{rows_.first_row + row, rows_.global(column), 0};
  const auto found = std::lower_bound(remote_.begin(), remote_.end(), wanted, comes_before);
  return found == remote_.end() || comes_before(wanted, *found) ? 0 : found->value;
}

}  // namespace srj
