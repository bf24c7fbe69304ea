// A few arrays of floats for each line of a patch. A line that equals the one before it, along y or z, is stored once.
#pragma once

#include <cstring>
#include <vector>

#include "operator/stencil/patch.hpp"
#include "support/aligned_array.hpp"

namespace srj {

class LineArrays {
 public:
  // Each line's first array follows a zero. If `is_padded`, so do the others, and one follows each.
  LineArrays(const Layout &layout, int arrays, bool is_padded)
      : box_(layout.box),
        pitch_(layout.component_stride + (is_padded ? line_alignment : 0)),
        size_(arrays * pitch_),
        places_(places_in_plane() * (box_.extent(2) + 2), 1),
        values_(AlignedArray<float>::unset((std::size_t{1} * box_.extent(1) * box_.extent(2) + 3) * line_size())),
        used_(line_size()) {
    clear(0, used_);
  }

  // From one array to the next.
  std::ptrdiff_t pitch() const { return pitch_; }
  // From one line to the next, if both are stored.
  std::ptrdiff_t line_size() const { return size_ + line_alignment; }
  // The lines just outside the box are zero.
  const float *line(int y, int z) const { return data() + std::ptrdiff_t{*place_of(y, z)} * line_alignment; }

  const float *zeros() const { return data() + line_alignment; }

  // For kernels: where each line starts, in units of the alignment, with y fastest.
  const std::uint32_t *place_of(int y, int z) const { return &places_[index_of(y, z)]; }
  std::ptrdiff_t places_in_plane() const { return box_.extent(1) + 2; }
  const float *data() const { return values_.data(); }
  // With the zeros after the last line.
  std::size_t size() const { return used_ + std::ptrdiff_t{2} * line_alignment; }
  double bytes() const { return static_cast<double>(used_) * sizeof(float); }

  // The lines must come in order.
  void append(int y, int z, const float *arrays) {
    for (const std::ptrdiff_t earlier : {index_of(y - 1, z), index_of(y, z - 1)})
      if (std::memcmp(arrays, data() + std::ptrdiff_t{places_[earlier]} * line_alignment, size_ * sizeof(float)) == 0)
        return void(places_[index_of(y, z)] = places_[earlier]);
    places_[index_of(y, z)] = static_cast<std::uint32_t>((used_ += line_alignment) / line_alignment);
    std::memcpy(&values_[std::exchange(used_, used_ + size_)], arrays, size_ * sizeof(float));
    clear(used_, 0);
  }

 private:
  // Kernels read up to two vectors past a line.
  void clear(std::ptrdiff_t first, std::ptrdiff_t count) {
    std::fill_n(&values_[first], count + 2 * line_alignment, 0.0F);
  }
  std::ptrdiff_t index_of(int y, int z) const {
    return (z - box_.low[2] + 1) * places_in_plane() + y - box_.low[1] + 1;
  }

  Box box_;
  std::ptrdiff_t pitch_, size_;
  std::vector<std::uint32_t> places_;
  AlignedArray<float> values_;
  std::ptrdiff_t used_;
};

}  // namespace srj
