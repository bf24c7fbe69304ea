// Where a slice's entries went. On a grid, the slices of a system and those at the ends of lines have a few patterns,
// and knowing one spares the search for its columns.
#pragma once

#include <array>
#include <utility>

#include "operator/rows.hpp"
#include "operator/sparse/slice.hpp"

namespace srj {

// For whole slices of diagonals or windows that read no ghosts. `first` is the slice's first row.
template <int Lanes>
class SlicePattern {
 public:
  static std::uint32_t digest_of(const RowBlock &rows, int first) {
    auto sum = static_cast<std::uint32_t>(rows.starts[first + Lanes] - rows.starts[first]);
    for (PetscInt k = rows.starts[first]; k < rows.starts[first + Lanes]; k++)
      sum += static_cast<std::uint32_t>(rows.columns[k] - first);
    return sum;
  }

  // Whether the last slice to ask had this digest too. A mesh's slices seldom do, and so are not learnt.
  bool repeats(std::uint32_t digest) { return std::exchange(digest_, digest) == digest; }

  // From a slice that has been written, with these indices.
  void learn(const RowBlock &rows, const PetscScalar *inverse_diagonal, int first, const Slice &slice,
             const std::int32_t *indices) {
    const std::ptrdiff_t words = words_in_column(slice.kind, Lanes);
    const auto offset_at = [&](int column, int lane) {
      const std::int32_t *index = indices + column * words;
      return *index +
             (slice.kind == SliceKind::windows ? reinterpret_cast<const std::uint8_t *>(index + 1)[lane] : lane);
    };
    kind_ = slice.kind;
    width_ = slice.width;
    indices_.assign(indices, indices + words * width_);
    offsets_.clear();
    places_.clear();
    zeros_.clear();
    for (int lane = 0; lane < Lanes; lane++) {
      int column = 0;
      for (PetscInt k = rows.starts[first + lane]; k < rows.starts[first + lane + 1]; k++) {
        const int offset = offsets_.emplace_back(static_cast<int>(rows.columns[k]) - first);
        const bool is_zero = real_part(inverse_diagonal[first + lane]) * real_part(rows.values[k]) == 0;
        if (offset != lane && is_zero) zeros_.push_back(static_cast<int>(places_.size()));
        const bool is_coupling = offset != lane && !is_zero;
        while (is_coupling && offset_at(column, lane) != offset) column++;
        places_.push_back((is_coupling ? ++column : 0) * Lanes + lane);
      }
      ends_[lane] = static_cast<int>(places_.size());
    }
  }

  // The same columns, and zeros where the pattern has no place.
  bool fits(const RowBlock &rows, int first) const {
    const PetscInt start = rows.starts[first];
    PetscInt mismatch = offsets_.empty();
    for (int lane = 0; lane < Lanes; lane++) mismatch |= rows.starts[first + lane + 1] - start - ends_[lane];
    if (mismatch != 0) return false;
    for (int k = 0; k < ends_.back(); k++) mismatch |= rows.columns[start + k] - first - offsets_[k];
    for (const int k : zeros_) mismatch |= real_part(rows.values[start + k]) != 0;
    return mismatch == 0;
  }

  // For one that fits.
  template <class Real>
  void write(const RowBlock &rows, const PetscScalar *inverse_diagonal, int first, Slice &slice, Real *values,
             std::int32_t *indices) const {
    const PetscScalar *stored = rows.values + rows.starts[first];
    const int *places = places_.data(), *offsets = offsets_.data();
    std::fill_n(values, (1 + width_) * Lanes, Real{0});
    for (int lane = 0, k = 0; lane < Lanes; lane++) {
      const double scale = real_part(inverse_diagonal[first + lane]);
      double centre = 0;
      // The diagonal and the zeros go to the centre's place, which is written last.
      for (const int end = ends_[lane]; k < end; k++) {
        const double value = scale * real_part(stored[k]);
        centre += centre_is_row_sum<Real> || offsets[k] == lane ? value : 0;
        values[places[k]] = static_cast<Real>(-value);
      }
      values[lane] = static_cast<Real>(centre);
    }
    std::copy(indices_.begin(), indices_.end(), indices);
    slice.kind = kind_;
    slice.width = width_;
  }

 private:
  std::uint32_t digest_ = 0;
  SliceKind kind_ = SliceKind::diagonals;
  std::uint16_t width_ = 0;
  std::vector<std::int32_t> indices_;
  std::array<int, Lanes> ends_{};      // of the rows, among the slice's entries
  std::vector<int> offsets_, places_;  // of each entry: its column from the first row, and its place among the values
  std::vector<int> zeros_;             // the entries that were left out
};

}  // namespace srj
