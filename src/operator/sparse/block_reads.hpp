// Which blocks of a field the slices of each block read, for the order of the sweeps.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "operator/sparse/field_layout.hpp"

namespace srj {

class BlockReads {
 public:
  explicit BlockReads(const FieldLayout &layout)
      : block_rows_(layout.block_rows),
        padded_(layout.padded),
        blocks_read_((padded_ + block_rows_ - 1) / block_rows_),
        last_reader_(blocks_read_.size() + 1, -1) {}

  // The slice at row `slice` loads `count` values from `first` on, which is at most a block. Slices come in order.
  void note(int slice, int first, int count = 1) {
    const int reader = slice / block_rows_, ghosts = static_cast<int>(blocks_read_.size());
    for (const int row : {std::max(first, 0), std::max(first + count - 1, 0)}) {
      if (row >= noted_.first && row < noted_.second && noted_by_ == reader) continue;
      const int block = row < padded_ ? row / block_rows_ : ghosts;
      noted_ = {block * block_rows_, std::min((block + 1) * block_rows_, padded_)};
      noted_by_ = reader;
      if (std::exchange(last_reader_[block], reader) != reader) blocks_read_[reader].push_back(block);
    }
  }

  // For any number of values.
  void note_range(int slice, int first, int count) {
    for (int at = 0; at < count; at += block_rows_) note(slice, first + at, std::min(block_rows_, count - at));
  }

  std::vector<std::vector<int>> take() { return std::move(blocks_read_); }

 private:
  int block_rows_, padded_;
  std::vector<std::vector<int>> blocks_read_;
  std::vector<int> last_reader_;
  std::pair<int, int> noted_;  // the rows of the block that was noted last, which spares most divisions
  int noted_by_ = -1;
};

}  // namespace srj
