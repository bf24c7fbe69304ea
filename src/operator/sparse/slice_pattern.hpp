// Where a slice's entries went. On a grid, the slices of a system and those at the ends of lines have a few patterns,
// and knowing one spares the search for its columns.
#pragma once

#include <array>
#include <utility>

#include "operator/rows.hpp"
#include "operator/sparse/slice_columns.hpp"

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
  void learn(const RowBlock &rows, const double *inverse_diagonal, int first, const Slice &slice,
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
    sources_.assign((std::size_t{1} + width_) * Lanes, none);
    zeros_.clear();
    for (int lane = 0; lane < Lanes; lane++) {
      int column = 0;
      for (PetscInt k = rows.starts[first + lane]; k < rows.starts[first + lane + 1]; k++) {
        const int offset = offsets_.emplace_back(static_cast<int>(rows.columns[k]) - first);
        const bool is_zero = inverse_diagonal[first + lane] * rows.values[k] == 0;
        const bool is_coupling = offset != lane && !is_zero;
        while (is_coupling && offset_at(column, lane) != offset) column++;
        int &source = sources_[(is_coupling ? ++column : 0) * Lanes + lane];
        const int entry = static_cast<int>(offsets_.size()) - 1;
        if (is_coupling || (offset == lane && source == none))
          source = entry;
        else
          zeros_.push_back(entry);
      }
      ends_[lane] = static_cast<int>(offsets_.size());
    }
  }

  // A slice fits if it has the same columns, and zeros where the pattern has no place.
  template <class Real>
  bool write_if_fits(const RowBlock &rows, const double *inverse_diagonal, int first, Slice &slice, Real *values,
                     std::int32_t *indices) const {
    const PetscInt start = rows.starts[first];
    const double *stored = rows.values + start;
    const int count = ends_.back();
    PetscInt mismatch = offsets_.empty();
    for (int lane = 0; lane < Lanes; lane++) mismatch |= rows.starts[first + lane + 1] - start - ends_[lane];
    if (mismatch != 0) return false;
    for (int k = 0; k < count; k++) mismatch |= rows.columns[start + k] - first - offsets_[k];
    for (const int k : zeros_) mismatch |= stored[k] != 0;
    if (mismatch != 0) return false;

    const auto entries_of = [&](std::ptrdiff_t column) {
      return [stored, sources = &sources_[column * Lanes]](int lane) {
        return sources[lane] == none ? 0 : stored[sources[lane]];
      };
    };
    SliceColumns<Real, Lanes> columns(inverse_diagonal + first);
    columns.add_diagonal(entries_of(0));
    for (std::ptrdiff_t column = 1; column <= width_; column++)
      columns.write_couplings(entries_of(column), values + column * Lanes);
    columns.write_centre(values);
    std::copy(indices_.begin(), indices_.end(), indices);
    slice.kind = kind_;
    slice.width = width_;
    return true;
  }

 private:
  static constexpr int none = -1;

  std::uint32_t digest_ = 0;
  SliceKind kind_ = SliceKind::diagonals;
  std::uint16_t width_ = 0;
  std::vector<std::int32_t> indices_;
  std::array<int, Lanes> ends_{};  // of the rows, among the slice's entries
  std::vector<int> offsets_;       // of each entry: its column, counted from the first row
  std::vector<int> sources_;       // of each value: its entry, or none
  std::vector<int> zeros_;         // the entries that were left out
};

}  // namespace srj
