#include "coarse/interpolation/interpolation.hpp"

#include "coarse/aggregation/aggregates.hpp"
#include "operator/redistribute.hpp"

namespace srj {

CoarsePoints::CoarsePoints(MPI_Comm comm, int own)
    : first_(srj::first_of_each_rank(comm, own)), own_first_(first_[rank_in(comm)]), own_(own) {}

int CoarsePoints::place_of(PetscInt global) {
  if (global >= own_first_ && global < own_first_ + own_) return static_cast<int>(global - own_first_);
  const auto [found, is_new] = remote_places_.emplace(global, count());
  if (is_new) remote_.push_back(global);
  return found->second;
}

Interpolation ghost_rows_of(const Interpolation &own, const Rows &fine, const BlockRows &blocks, CoarsePoints &coarse) {
  const int size = own.fine_unknowns(), weights = own.fine_size * own.coarse_size;
  Messages messages;
  for (const PetscInt point : blocks.ghost_points())
    messages[owner_of(fine.first_rows, point * size)].push_back(static_cast<double>(point));
  messages = exchanged(fine.comm, messages);
  for (auto &[rank, message] : messages)
    for (const double wanted : std::exchange(message, {})) {
      const PetscInt point = static_cast<PetscInt>(wanted) - fine.first_row / size;
      message.push_back(static_cast<double>(own.starts[point + 1] - own.starts[point]));
      for (PetscInt k = own.starts[point]; k < own.starts[point + 1]; k++) {
        message.push_back(static_cast<double>(coarse.global(own.sources[k])));
        message.insert(message.end(), own.block(k), own.block(k + 1));
      }
    }
  messages = exchanged(fine.comm, messages);

  std::size_t words = 0;
  for (const auto &[rank, message] : messages) words += message.size();
  Interpolation ghosts(own.fine_size, own.coarse_size, blocks.ghost_points().size(), words / (1 + weights),
                       own.components);
  PetscInt point = 0, used = 0;
  for (const auto &[rank, message] : messages)
    for (auto next = message.begin(); next != message.end(); ghosts.starts[++point] = used)
      for (auto left = static_cast<int>(*next++); left > 0; left--, used++, next += 1 + weights) {
        ghosts.sources[used] = coarse.place_of(static_cast<PetscInt>(*next));
        std::copy_n(next + 1, weights, ghosts.block(used));
      }
  return ghosts;
}

}  // namespace srj
