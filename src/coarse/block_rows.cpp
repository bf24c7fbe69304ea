#include "coarse/block_rows.hpp"

#include "support/vectorised.hpp"

namespace srj {

BlockRows::BlockRows(const LevelOperator &op)
    : op_(op), size_(op.block_size), points_(static_cast<int>(op.rows.count / size_)) {
  for (PetscInt ghost = 0; ghost < op.rows.ghost_count; ghost++) {
    const PetscInt point = op.rows.ghost_columns[ghost] / size_;
    if (ghost_points_.empty() || ghost_points_.back() != point) ghost_points_.push_back(point);
    point_of_ghost_.push_back(points_ + static_cast<int>(ghost_points_.size()) - 1);
  }
  slots_ = AlignedArray<int>(points_ + ghost_points_.size());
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
    const double *values = own.values + own.begin(first + i);
    const double scale = op_.scale(first + i);
    double *to = blocks_.data() + std::ptrdiff_t{i} * size;
    for (int k = 0; k < count; k++)
      for (int j = 0; j < size; j++) to[k * size * size + j] = scale * values[k * size + j];
  }
  count_ = count;
  return true;
}

void BlockRows::read(int point) {
  const Rows &rows = op_.rows;
  const PetscInt first = PetscInt{point} * size_;
  const std::size_t area = std::size_t(size_) * size_, least = rows.length(first) / size_ + 1;
  if (neighbours_.size() < least) neighbours_.resize(least);
  if (blocks_.size() < least * area) blocks_.resize(least * area);
  point_ = point;
  rows.prefetch_after(first, size_);
  const auto read_whole = [=] {
    return size_ == 2   ? read_whole_blocks(point, Fixed<2>())
           : size_ == 3 ? read_whole_blocks(point, Fixed<3>())
                        : read_whole_blocks(point, size_);
  };
  if (vectorised(read_whole)) return;
  count_ = 0;
  for (int i = 0; i < size_; i++)
    rows.for_each_entry(first + i, [&](PetscInt column, double value) {
      const int other = column < rows.count ? static_cast<int>(column / size_) : point_of_ghost_[column - rows.count];
      if (slots_[other] == 0) {
        slots_[other] = ++count_;
        if (neighbours_.size() < std::size_t(count_)) neighbours_.resize(count_);
        if (blocks_.size() < count_ * area) blocks_.resize(count_ * area);
        neighbours_[count_ - 1] = other;
        std::fill_n(&blocks_[(count_ - 1) * area], area, 0.0);
      }
      blocks_[(slots_[other] - 1) * area + std::size_t(i) * size_ + rows.global(column) % size_] +=
          op_.scale(first + i) * value;
    });
  for (int k = 0; k < count_; k++) slots_[neighbours_[k]] = 0;
}

}  // namespace srj
