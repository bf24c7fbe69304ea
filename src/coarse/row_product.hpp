// One point's row of A P, for an interpolation P.
#pragma once

#include "coarse/interpolation.hpp"

namespace srj {

// sum += A B for a block A of rows × inner and a block B of inner × columns, both by rows. The sizes may be constants.
template <class Rows, class Inner, class Columns, class Left, class Right>
inline void add_product(Rows rows, Inner inner, Columns columns, const Left *__restrict a, const Right *__restrict b,
                        double *__restrict sum) {
  for (int i = 0; i < rows; i++)
    for (int j = 0; j < columns; j++) {
      double total = sum[i * columns + j];
      for (int k = 0; k < inner; k++) total += static_cast<double>(a[i * inner + k]) * b[k * columns + j];
      sum[i * columns + j] = total;
    }
}

class RowProduct {
 public:
  RowProduct(const Interpolation &own, const Interpolation &ghosts, int own_points, int coarse_points)
      : own_(own),
        ghosts_(ghosts),
        own_points_(own_points),
        weights_(std::size_t(own.fine_unknowns()) * own.coarse_unknowns()),
        slot_of_(coarse_points) {}

  void clear() {
    for (const int source : sources_) slot_of_[source] = 0;
    std::fill_n(blocks_.begin(), sources_.size() * weights_, 0.0);
    sources_.clear();
  }

  // Adds a block of A times the row of P for the point that it multiplies.
  template <class Fine, class Coarse, class Components>
  void add(Fine fine, Coarse coarse, Components components, const double *block, int neighbour) {
    const Interpolation &rows = neighbour < own_points_ ? own_ : ghosts_;
    const int row = neighbour < own_points_ ? neighbour : neighbour - own_points_;
    for (PetscInt k = rows.starts[row], end = rows.starts[row + 1]; k < end; k++)
      add_product(fine * components * components, fine, coarse, block,
                  rows.weights.data() + std::ptrdiff_t{k} * fine * coarse, block_for(rows.sources[k]));
  }

  double *block_for(int source) {
    int &slot = slot_of_[source];
    if (slot == 0) {
      sources_.push_back(source);
      slot = static_cast<int>(sources_.size());
      if (blocks_.size() < sources_.size() * weights_) blocks_.resize(2 * sources_.size() * weights_);
    }
    return &blocks_[(slot - 1) * weights_];
  }

  const std::vector<int> &sources() const { return sources_; }
  const double *block(std::size_t k) const { return &blocks_[k * weights_]; }

 private:
  const Interpolation &own_, &ghosts_;
  int own_points_;
  std::size_t weights_;
  AlignedArray<int> slot_of_;  // for each coarse point, its place among the sources plus one, or 0
  std::vector<int> sources_;
  std::vector<double> blocks_;
};

}  // namespace srj
