#include "coarse/block_rows.hpp"

namespace srj {

BlockRows::BlockRows(const GridOperator &op, int block_size)
    : op_(op), size_(block_size), points_(static_cast<int>(op.rows.count / block_size)) {
  for (PetscInt ghost = 0; ghost < op.rows.ghost_count; ghost++) {
    const PetscInt point = op.rows.ghost_columns[ghost] / size_;
    if (ghost_points_.empty() || ghost_points_.back() != point) ghost_points_.push_back(point);
    point_of_ghost_.push_back(points_ + static_cast<int>(ghost_points_.size()) - 1);
  }
}

// The usual point: it has no ghosts, and its rows store the same whole blocks.
template <class Size>
bool BlockRows::read_whole_blocks(int point, Size size) {
  const RowBlock &own = op_.rows.own;
  const PetscInt first = PetscInt{point} * size, length = own.end(first) - own.begin(first);
  const int count = static_cast<int>(length / size);
  PetscInt mismatch = (length % size) | (op_.rows.ghost.begin(first + size) - op_.rows.ghost.begin(first));
  for (int i = 1; i < size; i++) mismatch |= own.end(first + i) - own.begin(first + i) - length;
  if (mismatch != 0) return false;
  const PetscInt *columns = own.columns + own.begin(first);
  for (PetscInt k = 0; k < (size - 1) * length; k++) mismatch |= columns[k + length] - columns[k];
  for (int k = 0; k < count; k++) {
    const int neighbour = neighbours_[k] = static_cast<int>(columns[std::ptrdiff_t{k} * size] / size);
    for (int j = 0; j < size; j++) mismatch |= columns[k * size + j] - neighbour * size - j;
  }
  if (mismatch != 0) return false;
  for (int i = 0; i < size; i++) {
    const PetscScalar *values = own.values + own.begin(first + i);
    const double scale = op_.scale(first + i);
    double *to = blocks_.data() + std::ptrdiff_t{i} * size;
    for (int k = 0; k < count; k++)
      for (int j = 0; j < size; j++) to[k * size * size + j] = scale * real_part(values[k * size + j]);
  }
  count_ = count;
  return true;
}

void BlockRows::read(int point) {
  const Rows &rows = op_.rows;
  const PetscInt first = PetscInt{point} * size_;
  const std::size_t most =
      rows.own.begin(first + size_) - rows.own.begin(first) + rows.ghost.begin(first + size_) - rows.ghost.begin(first);
  if (neighbours_.size() < most) {
    neighbours_.resize(most);
    blocks_.resize(most * size_ * size_);
  }
  for (int i = 0; i < size_; i++) rows.prefetch_after(first + i);
  if (size_ == 1   ? read_whole_blocks(point, Fixed<1>())
      : size_ == 2 ? read_whole_blocks(point, Fixed<2>())
      : size_ == 3 ? read_whole_blocks(point, Fixed<3>())
                   : read_whole_blocks(point, size_))
    return;
  count_ = 0;
  for (int i = 0; i < size_; i++)
    rows.for_each_entry(first + i, [&](PetscInt column, double value) {
      const int other = column < rows.count ? static_cast<int>(column / size_) : point_of_ghost_[column - rows.count];
      const std::ptrdiff_t k = std::find(neighbours_.data(), neighbours_.data() + count_, other) - neighbours_.data();
      if (k == count_) {
        neighbours_[count_++] = other;
        std::fill_n(&blocks_[k * size_ * size_], size_ * size_, 0.0);
      }
      blocks_[(k * size_ + i) * size_ + rows.global(column) % size_] += op_.scale(first + i) * value;
    });
}

}  // namespace srj
