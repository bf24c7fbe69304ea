// The totals of a box stencil's couplings on a line, with a point in each lane of a vector.
#pragma once

#include "coarse/level_operator.hpp"
#include "operator/planes/box_planes.hpp"
#include "operator/rows_in_step.hpp"

namespace srj {

// An entry's factor in the skew is a product of noise for its slot, for its line and for its place along x. The last
// two are taken halfway between its row and its column, so that its reverse gets the same but for the sign.
class BoxTotals {
 public:
  // Of one row in each lane.
  struct RowSums {
    RunVector size{}, sum{}, skew{};
  };

  BoxTotals(const BlockSlots &slots, int width)
      : slots_(slots), of_slot_(std::size_t{1} * slots.neighbours * slots.block_size()), on_line_(of_slot_.size()) {
    const int size = slots.components, block = slots.block_size();
    for (int slot = 0; slot < static_cast<int>(of_slot_.size()); slot++) {
      const int reverse = (slots.neighbours - 1 - slot / block) * block + slot % size * size + slot % block / size;
      if (slot < reverse) of_slot_[reverse] = -(of_slot_[slot] = factor(slot, 0));
    }
    for (int halves = 0; halves < 2 * (width + run_lanes); halves++) along_x_.push_back(factor(halves, 1));
  }

  void begin_line(int y, int z) {
    line_ = {};
    for (int neighbour = 0, slot = 0; neighbour < slots_.neighbours; neighbour++) {
      const Point step = slots_.step(neighbour);
      const double of_line = factor(std::uint64_t(2 * y + step[1] + 1) << 24 | (2 * z + step[2] + 1), 2);
      for (int entry = 0; entry < slots_.block_size(); entry++, slot++) on_line_[slot] = of_line * of_slot_[slot];
    }
  }
  void begin_points(int x) {
    for (int step = 0; step < 3; step++) load_lanes(of_step_[step], &along_x_[2 * x + step], 2);
  }

  // The entries in that slot of the stencil, whose neighbour lies `step` − 1 along x.
  void add(RowSums &row, const RunVector &entries, int slot, int step) const {
    RunVector sizes = entries;
    take_magnitudes(sizes);
    row.size += sizes;
    row.skew += on_line_[slot] * of_step_[step] * entries;
  }

  // The scale is zero for a lane with no unknown.
  void end_rows(const RowSums &row, const RunVector &inverse_diagonal, const RunVector &scale) {
    for (int lane = 0; lane < run_lanes; lane++) {
      if (scale[lane] == 0) continue;
      const double radius = row.size[lane] * std::abs(inverse_diagonal[lane]) - 1,
                   sum = row.sum[lane] * inverse_diagonal[lane];
      line_.widest_radius = std::max(line_.widest_radius, radius);
      line_.sizes += radius;
      line_.sums += sum - 1;
      line_.skew += scale[lane] * row.skew[lane];
      line_.negative_sums += sum < -clear_change ? 1 : 0;
      line_.row_sums += std::abs(sum) > negligible_row_sum ? 1 : 0;
    }
  }

  const CouplingTotals &of_line() const { return line_; }

 private:
  // From 1 to 2 in size.
  static double factor(std::uint64_t index, unsigned seed) {
    const double noise = noise_at(index, seed);
    return noise + std::copysign(1.0, noise);
  }

  BlockSlots slots_;
  std::vector<double> of_slot_, on_line_, along_x_;
  RunVector of_step_[3]{};
  CouplingTotals line_;
};

}  // namespace srj
