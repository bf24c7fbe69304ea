// A matrix with several unknowns a point, read one point at a time as dense blocks. With one unknown they are numbers.
#pragma once

#include "coarse/grid_operator.hpp"

namespace srj {

// A size that the compiler knows.
template <int Size>
using Fixed = std::integral_constant<int, Size>;

// Points are numbered as rows are: this rank's, then the ghosts.
class BlockRows {
 public:
  BlockRows(const GridOperator &op, int block_size);

  int block_size() const { return size_; }
  int points() const { return points_; }
  // Global numbers, ascending.
  const std::vector<PetscInt> &ghost_points() const { return ghost_points_; }

  // Reads a point's rows of Â. What the next three return lasts until the next call.
  void read(int point);
  int count() const { return count_; }
  int neighbour(int k) const { return neighbours_[k]; }
  // By rows.
  const double *block(int k) const { return &blocks_[std::size_t(k) * size_ * size_]; }

 private:
  template <class Size>
  bool read_whole_blocks(int point, Size size);

  const GridOperator &op_;
  int size_, points_, count_ = 0;
  std::vector<PetscInt> ghost_points_;
  std::vector<int> point_of_ghost_, neighbours_;
  std::vector<double> blocks_;
};

}  // namespace srj
