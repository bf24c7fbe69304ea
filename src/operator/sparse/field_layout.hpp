// Where a rank's values lie in a field: its own rows, zeros up to a whole slice, then the ghosts.
#pragma once

#include "operator/rows.hpp"

namespace srj {

struct FieldLayout {
  int lanes, count, padded, ghosts;
  // Rows are scheduled in blocks of whole slices and whole points: large enough for the processor to find their
  // streams, and small enough that many fit in the cache and few touch another rank.
  int block_rows;

  FieldLayout(const Rows &rows, int lanes, int point_size)
      : lanes(lanes),
        count(static_cast<int>(rows.count)),
        padded((count + lanes - 1) / lanes * lanes),
        ghosts(static_cast<int>(rows.ghost_count)),
        block_rows(lanes * point_size * std::max(1, usual_block(rows) / (lanes * point_size))) {}

 private:
  static int usual_block(const Rows &rows) {
    // A shorter block would spend its time on being scheduled.
    constexpr std::size_t shortest = 1024;
    // A longer block's fields would leave the first-level cache.
    constexpr std::size_t longest = 4096;
    // The wavefront needs many blocks to overlap its stages.
    constexpr std::size_t fewest_blocks = 128;
    // Long rows make a block's entries the limit.
    constexpr std::size_t most_entries = 8 * longest;
    const std::size_t count = rows.count;
    const std::size_t wanted = std::min(count / fewest_blocks, most_entries * count / (rows.entries() + 1));
    // Sorted slices fill a multiple of this.
    constexpr std::size_t unit = shortest / 4;
    return static_cast<int>(std::clamp(wanted, shortest, longest) / unit * unit);
  }
};

}  // namespace srj
