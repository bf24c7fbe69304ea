#include "coarse/preparation/renumbering.hpp"

#include "operator/sparse/ghosts.hpp"

namespace srj {
namespace {

// With fewer entries than this, the matrix stays in cache whatever its order.
constexpr std::size_t cached_entries = 100000;
// The mean distance to a neighbour, as a share of the rows. It is a third in a random order, and a few percent in a
// band.
constexpr double scattered_distance = 0.1;

}  // namespace

bool lacks_locality(const Rows &rows) {
  double entries = 0, distances = 0;
  if (rows.entries() > cached_entries)
    for_each_sampled_row(rows, [&](PetscInt row) {
      for (PetscInt k = rows.own.begin(row); k < rows.own.end(row); k++, entries++)
        distances += static_cast<double>(std::abs(rows.own.columns[k] - row));
    });
  return on_any_rank(rows.comm, distances > scattered_distance * entries * static_cast<double>(rows.count));
}

Renumbering::Renumbering(const Rows &rows, int block_size) : user_rows_(rows.count) {
  const int points = static_cast<int>(rows.count / block_size);
  const AlignedArray<int> queue(points);
  std::vector<bool> is_queued(points);
  int queued = 0;
  const auto enqueue = [&](int point) {
    if (is_queued[point]) return;
    is_queued[point] = true;
    queue[queued++] = point;
  };
  for (int next = 0, start = 0; next < points; next++) {
    while (queued == next) enqueue(start++);
    if (next + rows_ahead < queued) rows.prefetch(PetscInt{queue[next + rows_ahead]} * block_size, false);
    const int first = queue[next] * block_size;
    for (PetscInt k = rows.own.begin(first), end = rows.own.end(first); k < end; k++)
      enqueue(static_cast<int>(block_size == 1 ? rows.own.columns[k] : rows.own.columns[k] / block_size));
    for (int i = 0; i < block_size; i++) user_rows_[next * block_size + i] = first + i;
  }
}

std::unique_ptr<BuiltRows> Renumbering::applied_to(const Rows &rows) const {
  const AlignedArray<PetscInt> numbers(rows.count + rows.ghost_count);
  for (PetscInt row = 0; row < rows.count; row++) numbers[user_rows_[row]] = rows.first_row + row;
  Ghosts(rows).update(numbers.data(), numbers.data() + rows.count);
  return sorted_copy(
      rows, [&](PetscInt row) { return user_rows_[row]; }, [&](PetscInt column) { return numbers[column]; });
}

}  // namespace srj
