// Products of sparse rows of blocks.
#pragma once

#include "coarse/interpolation/interpolation.hpp"
#include "support/vectorised.hpp"

namespace srj {

// sum += A B for a block A of rows × inner and a block B of inner × columns. Both are stored by rows, unless A is
// `transposed`. The sizes may be constants. Compilers do not find these short vectors by themselves.
template <bool transposed = false, class Rows, class Inner, class Columns, class Left, class Right>
inline void add_product(Rows rows, Inner inner, Columns columns, const Left *__restrict a, const Right *__restrict b,
                        double *__restrict sum) {
  const auto add_lanes = [=](int j, auto lanes) {
    using Doubles = Vector<double, decltype(lanes)::value>;
    for (int i = 0; i < rows; i++) {
      Doubles total, right{};
      std::memcpy(&total, sum + i * columns + j, sizeof(total));
      for (int k = 0; k < inner; k++) {
        for (int lane = 0; lane < lanes; lane++) right[lane] = b[k * columns + j + lane];
        total += static_cast<double>(a[transposed ? k * rows + i : i * inner + k]) * right;
      }
      std::memcpy(sum + i * columns + j, &total, sizeof(total));
    }
  };
  int j = 0;
  for (; j + 4 <= columns; j += 4) add_lanes(j, Fixed<4>());
  if (j + 2 <= columns) add_lanes(std::exchange(j, j + 2), Fixed<2>());
  if (j < columns) add_lanes(j, Fixed<1>());
}

// A sparse row of blocks that is being summed. Each column has its own place, so that adding needs no search.
class RowSum {
 public:
  RowSum(int columns, std::size_t block_entries)
      : entries_(block_entries), is_used_(columns), columns_(columns + 1), blocks_(columns * block_entries) {}

  template <class Entries>
  double *block_for(int column, Entries entries) {
    columns_[count_] = column;
    count_ += 1 - std::exchange(is_used_[column], 1);
    return &blocks_[std::ptrdiff_t{column} * entries];
  }

  int count() const { return static_cast<int>(count_); }
  int *columns() const { return columns_.data(); }
  const double *block_of(int column) const { return blocks_.data() + column * entries_; }

  template <class Entries>
  void scale(double factor, Entries entries) {
    for (std::ptrdiff_t k = 0; k < count_; k++)
      for (int i = 0; i < entries; i++) blocks_[std::ptrdiff_t{columns_[k]} * entries + i] *= factor;
  }

  template <class Entries>
  void clear(Entries entries) {
    for (std::ptrdiff_t k = std::exchange(count_, 0); k-- > 0;) {
      is_used_[columns_[k]] = 0;
      for (int i = 0; i < entries; i++) blocks_[std::ptrdiff_t{columns_[k]} * entries + i] = 0;
    }
  }

 private:
  std::size_t entries_;
  std::ptrdiff_t count_ = 0;
  AlignedArray<short> is_used_;
  AlignedArray<int> columns_;
  AlignedArray<double> blocks_;
};

// The rows of P for this rank's points and for their ghosts.
struct InterpolationRows {
  // Adds a block of A times the row of P for the point that it multiplies.
  template <class Fine, class Coarse, class Components>
  void add_to(RowSum &sum, Fine fine, Coarse coarse, Components components, const double *block, int neighbour) const {
    const Interpolation &rows = neighbour < own_points ? own : ghosts;
    const int row = neighbour < own_points ? neighbour : neighbour - own_points;
    for (PetscInt k = rows.starts[row], end = rows.starts[row + 1]; k < end; k++) {
      const float *weights = rows.weights.data() + std::ptrdiff_t{k} * fine * coarse;
      double *to = sum.block_for(rows.sources[k], fine * coarse * components * components);
      if (components > 1)
        add_product(Fixed<1>(), Fixed<1>(), components * components, weights, block, to);
      else
        add_product(fine, fine, coarse, block, weights, to);
    }
  }

  const Interpolation &own;
  Interpolation ghosts;
  int own_points;
};

}  // namespace srj
