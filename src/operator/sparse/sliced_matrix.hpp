// Our copy of BA for the sparse kernel, and the fields that it acts on.
#pragma once

#include <array>

#include "operator/rows.hpp"
#include "operator/sparse/slice.hpp"

namespace srj {

// Where a rank's values lie in a field: its own rows, zeros up to a whole slice, then the ghosts.
struct FieldLayout {
  int lanes, count, padded, ghosts;
  // Rows are scheduled in blocks of whole slices and whole points: large enough for the processor to find their
  // streams, and small enough that many fit in the cache and few touch another rank.
  int block_rows;

  FieldLayout(const Rows &rows, int lanes, int point_size)
      : lanes(lanes),
        count(static_cast<int>(rows.count)),
        padded((count + lanes - 1) / lanes * lanes),
        ghosts(static_cast<int>(rows.ghost_count)),
        block_rows(lanes * point_size * std::max(1, usual_block(rows) / (lanes * point_size))) {}

 private:
  static int usual_block(const Rows &rows) {
    constexpr std::size_t shortest = 1024, longest = 4096, fewest_blocks = 128, most_entries = 8 * longest;
    const std::size_t count = rows.count;
    const std::size_t wanted = std::min(count / fewest_blocks, most_entries * count / (rows.entries() + 1));
    // Sorted slices fill a multiple of this.
    constexpr std::size_t unit = shortest / 4;
    return static_cast<int>(std::clamp(wanted, shortest, longest) / unit * unit);
  }
};

template <class Real>
class Field {
 public:
  Field() = default;
  explicit Field(const FieldLayout &layout)
      : storage_(layout.padded + layout.ghosts + (stagger_count + 2) * margin),
        values_(storage_.data() + (1 + next_stagger()) * margin) {}

  Real *data() const { return values_; }
  Real &operator[](std::ptrdiff_t row) const { return values_[row]; }

 private:
  // The kernel loads whole vectors, which may reach two past either end. An odd number of cache lines.
  static constexpr int margin = 320 / sizeof(Real);
  // Fields that all began at the start of a page would compete for the same cache sets.
  static constexpr int stagger_count = 12;
  static int next_stagger() {
    static int made = 0;
    return made = (made + 1) % stagger_count;
  }

  AlignedArray<Real> storage_;
  Real *values_ = nullptr;
};

template <class Real>
struct SlicedMatrix {
  // Not collective.
  SlicedMatrix(const Rows &rows, const PetscScalar *inverse_diagonal, const FieldLayout &layout);

  FieldLayout layout;
  std::size_t entries;
  AlignedArray<Slice> slices;
  AlignedArray<Real> values;
  AlignedArray<std::int32_t> indices;
  AlignedArray<std::uint8_t> sorted_rows, sorted_places;  // within sorted slices: each lane's row, and each row's lane
  std::size_t stored_bytes = 0;
  std::array<int, std::size(slice_kind_names)> slices_of_kind{};
  std::vector<std::vector<int>> blocks_read;  // by each block; the number after the last stands for the ghosts
};

}  // namespace srj
