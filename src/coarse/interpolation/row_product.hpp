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
    add_to_blocks(&column, 1, entries, [](std::ptrdiff_t, double *) {});
    return &blocks_[std::ptrdiff_t{column} * entries];
  }

  // Calls add(k, block of columns[k]) for that many, with nothing to load again between them.
  template <class Entries, class Add>
  void add_to_blocks(const int *columns, std::ptrdiff_t count, Entries entries, Add add) {
    short *is_used = is_used_.data();
    int *next = columns_.data() + count_;
    double *blocks = blocks_.data();
    for (std::ptrdiff_t k = 0; k < count; k++) {
      const int column = *next = columns[k];
      next += 1 - std::exchange(is_used[column], 1);
      add(k, blocks + std::ptrdiff_t{column} * entries);
    }
    count_ = next - columns_.data();
  }

  int count() const { return static_cast<int>(count_); }
  int *columns() const { return columns_.data(); }
  // A caller that knows the columns may add to these directly, and must then clear them.
  double *block_of(int column) const { return blocks_.data() + column * entries_; }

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
class InterpolationRows {
 public:
  InterpolationRows(const Interpolation &own, Interpolation ghosts) : own_(own), ghosts_(std::move(ghosts)) {}

  // Adds a row of A P. for_each_block(use) calls use(neighbour, block) for the blocks of that row of A. For use inside
  // vectorised().
  template <class Fine, class Coarse, class Components, class ForEachBlock>
  void add_row(RowSum &sum, Fine fine, Coarse coarse, Components components, ForEachBlock for_each_block) {
    constexpr bool is_scalar = std::is_same_v<decltype(fine * coarse * components), Fixed<1>>;
    const int own_points = static_cast<int>(own_.starts.size()) - 1;
    std::size_t listed = 0;
    for_each_block([&](int neighbour, const double *block) {
      const Interpolation &rows = neighbour < own_points ? own_ : ghosts_;
      const PetscInt *starts = &rows.starts[neighbour < own_points ? neighbour : neighbour - own_points];
      const std::ptrdiff_t count = starts[1] - starts[0];
      const int *sources = &rows.sources[starts[0]];
      const float *weights = rows.weights.data() + std::ptrdiff_t{starts[0]} * fine * coarse;
      if constexpr (is_scalar)
        list_terms(*block, sources, weights, count, std::exchange(listed, listed + count));
      else
        sum.add_to_blocks(sources, count, fine * coarse * components * components, [=](std::ptrdiff_t k, double *to) {
          if (components > 1)
            add_product(Fixed<1>(), Fixed<1>(), components * components, weights + k, block, to);
          else
            add_product(fine, fine, coarse, block, weights + k * fine * coarse, to);
        });
    });
    sum.add_to_blocks(columns_.data(), static_cast<std::ptrdiff_t>(listed), Fixed<1>(),
                      [terms = terms_.data()](std::ptrdiff_t k, double *to) { *to += terms[k]; });
  }

 private:
  // A row of P is short, and of no predictable length. It is copied in whole vectors, and all are added in one loop.
  void list_terms(double factor, const int *sources, const float *weights, std::ptrdiff_t count, std::size_t first) {
    constexpr int lanes = Interpolation::spare;
    if (first + count + lanes > columns_.size()) grow(2 * (first + count + lanes));
    for (std::ptrdiff_t k = 0; k < count; k += lanes)
      for_each_lane<lanes>([=, columns = &columns_[first + k], terms = &terms_[first + k]](int lane) {
        columns[lane] = sources[k + lane];
        terms[lane] = factor * weights[k + lane];
      });
  }

  __attribute__((noinline)) void grow(std::size_t size) { columns_.resize(size), terms_.resize(size); }

  const Interpolation &own_;
  Interpolation ghosts_;
  std::vector<int> columns_;
  std::vector<double> terms_;
};

}  // namespace srj
