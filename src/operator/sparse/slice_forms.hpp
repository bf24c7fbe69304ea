// One slice's couplings, and the kinds in which they can be stored.
#pragma once

#include <limits>

#include "operator/row_tile.hpp"
#include "operator/sparse/slice.hpp"
#include "support/masks.hpp"
#include "support/scatter.hpp"

namespace srj {

// For use inside vectorised(). Each write_ function fills in the slice's kind, width and indices.
template <class Real, int Lanes>
class SliceForms {
 public:
  // Takes the tile's rows from `first_lane` on, for a slice that counts its offsets from row `origin`. Ghosts, which
  // are numbered from `rows` on, move by `padding`. It writes the centres, and the couplings as gathers have them.
  void read(const RowTile &tile, int first_lane, const double *inverse_diagonal, int origin, int rows, int padding) {
    Lanewise<double> factors, centres;
    for (int lane = 0; lane < Lanes; lane++) factors[lane] = -inverse_diagonal[tile.row[first_lane + lane]];
    int longest = 0, lowest = 0, highest = 0;
    for_each_lane<Lanes>([&](int lane) {
      centres[lane] = -factors[lane] * tile.diagonal[first_lane + lane];
      longest = std::max(longest, lengths_[lane] = tile.length[first_lane + lane]);
    });
    offsets_.resize(std::max(offsets_.size(), std::size_t{1} + longest));
    const auto offset_of = [=](int column) { return column - origin + (padding & ~mask_below(column, rows)); };
    const auto take = [&](int lane, double entry) {
      if (centre_is_row_sum<Real>) centres[lane] -= factors[lane] * entry;
      return static_cast<Real>(factors[lane] * entry);
    };
    for (std::ptrdiff_t k = 0; k < longest; k++)
      for_each_lane<Lanes>(
          [&, &from = tile.columns[k], &to = offsets_[k], couplings = values + (1 + k) * Lanes](int lane) {
            couplings[lane] = take(lane, from.values[first_lane + lane]);
            to[lane] = offset_of(from.columns[first_lane + lane]);
          });
    for_each_independent(0, longest * Lanes, [&, offsets = offsets_[0].data()](int k) {
      lowest = std::min(lowest, +offsets[k]);
      highest = std::max(highest, +offsets[k]);
    });
    tail_.clear();
    for (const auto &[in_tile, column, entry] : tile.tail)
      if (const int lane = in_tile - first_lane, offset = offset_of(column); lane >= 0 && lane < Lanes) {
        tail_.push_back({lane, offset, take(lane, entry)});
        lowest = std::min(lowest, offset), highest = std::max(highest, offset);
      }
    for_each_lane<Lanes>([&, to = values](int lane) { to[lane] = static_cast<Real>(centres[lane]); });
    longest_ = longest, lowest_offset = lowest, highest_offset = highest;
  }

  // The usual slice of a stencil: each row has the columns of the row before, plus one.
  bool write_rows_in_step() {
    int mismatch = static_cast<int>(tail_.size());
    for (int k = 0; k < longest_ && mismatch == 0; k++)
      for_each_lane<Lanes>([&, &offsets = offsets_[k], first = indices[k] = offsets_[k][0]](int lane) {
        mismatch |= offsets[lane] - lane - first;
      });
    return mismatch == 0 && finish(SliceKind::diagonals, longest_);
  }

  // Each column starts at the least offset that is left, and takes the next coupling of every row that fits in it.
  template <SliceKind Kind>
  bool write_columns() {
    constexpr bool is_window = Kind == SliceKind::windows;
    constexpr int span = is_window ? 2 * Lanes : 1, words = words_in_column(Kind, Lanes);
    constexpr int none = std::numeric_limits<int>::max() - span;
    // A column of diagonals costs a fraction of one of gathers. So does one of windows with AVX-512, which picks by one
    // instruction. Without it they gain little.
    const int widest = !is_window ? 2 * longest_ : Lanes * sizeof(Real) == 64 ? 2 * longest_ + 1 : longest_;
    if (!tail_.empty()) return false;
    merged_.resize(std::max(merged_.size(), std::size_t{1} + widest));
    Lanewise<int> next{}, keys;
    for (int width = 0;; width++) {
      int least = none;
      Lanewise<Real> &column = merged_[width];
      for (int lane = 0; lane < Lanes; lane++) {
        keys[lane] = offsets_[next[lane]][lane];
        column[lane] = values[(1 + next[lane]) * Lanes + lane];
      }
      for_each_lane<Lanes>([&](int lane) {
        const int key = keys[lane] - (is_window ? 0 : lane);
        least = std::min(least, keys[lane] = select(mask_below(next[lane], lengths_[lane]), key, none));
      });
      if (least == none) return std::copy_n(merged_[0].data(), width * Lanes, values + Lanes), finish(Kind, width);
      if (width == widest) return false;
      std::uint8_t picks[4 * (words_in_column(SliceKind::windows, Lanes) - 1)] = {};
      for_each_lane<Lanes>([&](int lane) {
        const int fits = -static_cast<int>(keys[lane] < least + span);
        column[lane] = select(fits, column[lane], Real{0});
        keys[lane] = select(fits, keys[lane], least) - least;
        next[lane] -= fits;
      });
      indices[std::ptrdiff_t{width} * words] = least;
      if (is_window) std::copy(keys.begin(), keys.end(), picks);
      if (is_window) std::memcpy(indices + std::ptrdiff_t{width} * words + 1, picks, sizeof(picks));
    }
  }

  // Each segment starts at its row's first coupling that is left. A row that has none left reads the slice's start.
  bool write_segments() {
    constexpr int length = segment_length<Real>, column_values = length * Lanes;
    if (!tail_.empty()) return false;
    for (auto *list : {&places_, &segments_, &starts_}) list->resize(offsets_.size());
    Lanewise<int> counts{}, start;
    start.fill(std::numeric_limits<int>::min() / 2);
    for (int k = 0; k < longest_; k++)
      for_each_lane<Lanes>(
          [&, &offsets = offsets_[k], &places = places_[k], &segments = segments_[k], &starts = starts_[k]](int lane) {
            const int offset = offsets[lane], is_coupling = mask_below(k, lengths_[lane]);
            const int is_next = is_coupling & -static_cast<int>(offset - length >= start[lane]);
            const int first = start[lane] = select(is_next, offset, start[lane]);
            const int count = counts[lane] -= is_next, column = count + mask_below(0, count);
            places[lane] = column * column_values + (lane & (length - 1)) * Lanes + (lane & -length) +
                           select(is_coupling, offset, first) - first;
            segments[lane] = column * Lanes + lane;
            starts[lane] = offset & is_next;
          });
    // A column of segments takes as long as one of gathers, but two or three times the memory.
    constexpr double most_segments_for_a_column = 0.55;
    const int width = *std::max_element(counts.begin(), counts.end());
    if (width == 0 || width > static_cast<int>(most_segments_for_a_column * longest_)) return false;
    merged_.resize(std::max(merged_.size(), offsets_.size()));
    std::copy_n(values + Lanes, longest_ * Lanes, merged_[0].data());
    std::fill_n(values + Lanes, width * column_values, Real{0});
    std::fill_n(indices, width * Lanes, 0);
    scatter_add(values + Lanes, places_[0].data(), 0, longest_ * Lanes,
                [from = merged_[0].data()](int k) { return from[k]; });
    scatter_add(indices, segments_[0].data(), 0, longest_ * Lanes,
                [from = starts_[0].data()](int k) { return from[k]; });
    return finish(SliceKind::segments, width);
  }

  void write_gathers() {
    const bool is_short = lowest_offset >= -short_reach && highest_offset < short_reach;
    const int *offsets = offsets_[0].data(), words = longest_ * (is_short ? Lanes / 2 : Lanes);
    if (is_short)
      for_each_independent(0, words, [=, to = indices](std::ptrdiff_t k) {
        to[k] = static_cast<std::int32_t>(static_cast<std::uint32_t>(offsets[2 * k] + short_reach) |
                                          static_cast<std::uint32_t>(offsets[2 * k + 1] + short_reach) << 16);
      });
    else
      std::copy_n(offsets, words, indices);
    for (const auto &[lane, offset, value] : tail_) {
      indices[words + 2 * slice.tail] = lane;
      indices[words + 2 * slice.tail + 1] = offset;
      values[(1 + longest_) * Lanes + slice.tail++] = value;
    }
    finish(is_short ? SliceKind::short_gathers : SliceKind::gathers, longest_);
  }

  template <class Visit>
  void for_each_offset(Visit visit) const {
    for (int lane = 0; lane < Lanes; lane++)
      for (int k = 0; k < lengths_[lane]; k++) visit(offsets_[k][lane]);
    for (const Coupling &coupling : tail_) visit(coupling.offset);
  }

  // The values, or the indices, that a slice of that tile may need.
  static std::size_t room_for(const RowTile &tile) {
    return (3 + std::size_t{3} * tile.width) * Lanes + 2 * tile.tail.size();
  }

  Slice slice{};
  Real *values = nullptr;
  std::int32_t *indices = nullptr;
  int lowest_offset = 0, highest_offset = 0;

 private:
  template <class Value>
  using Lanewise = std::array<Value, Lanes>;
  struct Coupling {
    int lane, offset;
    Real value;
  };

  bool finish(SliceKind kind, int width) {
    slice.kind = kind;
    slice.width = static_cast<std::uint16_t>(width);
    return true;
  }

  int longest_ = 0;
  Lanewise<int> lengths_{};
  std::vector<Lanewise<int>> offsets_;
  std::vector<Lanewise<int>> places_, segments_,
      starts_;  // of each coupling: in the values, in the indices, and what it adds there
  std::vector<Lanewise<Real>> merged_;
  std::vector<Coupling> tail_;
};

}  // namespace srj
