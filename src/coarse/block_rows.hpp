// A matrix with several unknowns a point, read one point at a time as dense blocks. With one unknown they are numbers.
#pragma once

#include "coarse/level_operator.hpp"
#include "support/vectorised.hpp"

namespace srj {

// Points are numbered as rows are: this rank's, then the ghosts.
class BlockRows {
 public:
  explicit BlockRows(const LevelOperator &op);

  int block_size() const { return size_; }
  int points() const { return points_; }
  // Global numbers, ascending.
  const std::vector<PetscInt> &ghost_points() const { return ghost_points_; }

  // Calls visit(neighbour, block) for the blocks in a point's rows of Â. A block is stored by rows.
  template <class Size, class Visit>
  void for_each_block(int point, Size size, Visit visit) {
    if constexpr (std::is_same_v<Size, Fixed<1>>) {
      op_.rows.for_each_entry(point, [&, scale = op_.scale(point)](PetscInt column, double value) {
        value *= scale;
        visit(static_cast<int>(column), &value);
      });
    } else {
      if (point != point_) read(point);
      for (int k = 0; k < count_; k++) visit(neighbours_[k], &blocks_[std::size_t(k) * size * size]);
    }
  }

 private:
  void read(int point);
  template <class Size>
  bool read_whole_blocks(int point, Size size);

  const LevelOperator &op_;
  int size_, points_, point_ = -1, count_ = 0;
  std::vector<PetscInt> ghost_points_;
  std::vector<int> point_of_ghost_, neighbours_;
  std::vector<double> blocks_;
  AlignedArray<int> slots_;  // for each neighbour, its place among the blocks plus one, or 0
};

}  // namespace srj
