// A symmetric box stencil on a grid, with a block of coefficients for each neighbour of a point:
//   (Â x)_i = unit · (S_i x_i + Σ A_ij (x_j − x_i)),  where S_i is the sum of the row's blocks.
// Only half of the neighbours have planes, as A_ji is the transpose of A_ij.
#pragma once

#include "operator/planes/planes.hpp"

namespace srj {

// Neighbours are numbered with x fastest, and the point itself is the one in the middle. A line holds the blocks from
// that one on, then S, the smoother's block and the inverse diagonal. Each block is stored by rows.
struct BlockSlots {
  int neighbours, components;

  explicit BlockSlots(const Patch &patch)
      : neighbours(patch.shape.reach[2] > 0 ? 27 : 9), components(patch.layout.components) {}

  int centre() const { return neighbours / 2; }
  Point step(int neighbour) const {
    return {neighbour % 3 - 1, neighbour / 3 % 3 - 1, neighbours > 9 ? neighbour / 9 - 1 : 0};
  }
  int neighbour(const Point &step) const { return centre() + step[0] + 3 * step[1] + 9 * step[2]; }

  int block_size() const { return components * components; }
  int block(int neighbour) const { return (neighbour - centre()) * block_size(); }
  int row_sums() const { return block(neighbours); }
  // The inverse of the point's own block, times its diagonal. With one component it is 1, and is left out.
  int smoother() const { return row_sums() + block_size(); }
  int inverse_diagonal() const { return smoother() + (components > 1 ? block_size() : 0); }
  int count() const { return inverse_diagonal() + components; }
};

class BoxPlanes final : public Planes {
 public:
  // The kernel keeps a point's sums in registers.
  static constexpr int most_components = 3;
  // One exchange serves half a visit and a product. Kernels read the zero that follows each line.
  static PatchNeeds needs(int components) { return {5, 1, components}; }

  // A block on a line, whose entries are arrays.
  struct Block {
    const float *first;
    std::ptrdiff_t row_stride, column_stride;
    const float *operator()(int row, int column) const { return first + row * row_stride + column * column_stride; }
  };

  // Collective. `read_own` fills in the slots before the smoother's.
  BoxPlanes(const std::shared_ptr<Patch> &patch, double unit, const ReadOwn &read_own);

  std::unique_ptr<BuiltRows> rows() const override;
  int entries_in_a_row() const override { return slots.neighbours * slots.components; }

  // Both are zero on lines outside the patch.
  Block row_sums(int y, int z) const { return block_at(slots.row_sums(), y, z); }
  Block couplings(int neighbour, int y, int z) const {
    if (neighbour >= slots.centre() || !patch->layout.box.has_line(y, z))
      return block_at(slots.block(std::max(neighbour, slots.centre())), y, z);
    const Point step = slots.step(neighbour);
    const Block reverse = block_at(slots.block(slots.neighbours - 1 - neighbour), y + step[1], z + step[2]);
    return {reverse.first + step[0], reverse.column_stride, reverse.row_stride};
  }

  BlockSlots slots;

 private:
  Block block_at(int slot, int y, int z) const {
    return {patch->layout.box.has_line(y, z) ? array(slot, y, z) : lines.zeros(), slots.components * lines.pitch(),
            lines.pitch()};
  }
};

}  // namespace srj
