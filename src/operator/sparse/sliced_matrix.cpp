#include "operator/sparse/sliced_matrix.hpp"

#include <algorithm>
#include <cstring>
#include <limits>

#include "operator/sparse/block_reads.hpp"
#include "operator/sparse/repeats.hpp"
#include "operator/sparse/row_order.hpp"
#include "operator/sparse/slice_pattern.hpp"
#include "support/scatter.hpp"
#include "support/vectorised.hpp"

namespace srj {
namespace {

// A column of diagonals costs a fraction of one of gathers, so a slice may have this many more of them than its longest
// row has couplings. So does one of windows with AVX-512, which picks by one instruction. Without it they gain little.
constexpr int widest_diagonals(int longest) { return 2 * longest; }
template <class Real, int Lanes>
constexpr int widest_windows(int longest) {
  return Lanes * sizeof(Real) == 64 ? 2 * longest + 1 : longest;
}
// A column of segments takes as long as one of gathers, but two or three times the memory.
constexpr int widest_segments(int longest) { return longest * 11 / 20; }
// Rows longer than this many times the slice's mean would make the others mostly padding.
constexpr int longest_over_mean = 3;
// A kind is given up after so many slices in a row that did not fit it.
constexpr int first_tries = 4;
// It is then tried only this seldom, in case the matrix changes its pattern.
constexpr int slices_between_tries = 16;
// The search for a slice's earlier copy is given up later, as lines repeat only after a while.
constexpr int first_comparisons = 256;
// A prime, as the digests of patterns differ by multiples of the grid's strides.
constexpr std::size_t remembered_patterns = 509;

template <class Real, int Lanes>
class SliceWriter {
 public:
  SliceWriter(const Rows &rows, const double *inverse_diagonal, SlicedMatrix<Real> &matrix)
      : rows_(rows),
        inverse_diagonal_(inverse_diagonal),
        matrix_(matrix),
        patterns_(std::min<std::size_t>(remembered_patterns, 1 + rows.count / Lanes)),
        reads_(matrix.layout) {}

  void write_all() {
    for (first_ = 0; first_ < matrix_.layout.count;) {
      const bool is_sorted = write_sorted();
      if (!is_sorted) write_one();
      first_ += is_sorted ? sorted_slices * Lanes : Lanes;
    }
    matrix_.blocks_read = reads_.take();
    matrix_.values.trim(std::size_t{used_values_} * Lanes);
    matrix_.indices.trim(used_indices_);
    matrix_.stored_bytes = std::size_t{used_values_} * Lanes * sizeof(Real) + used_indices_ * sizeof(std::int32_t);
  }

 private:
  static constexpr bool by_differences = centre_is_row_sum<Real>;
  static constexpr int none = std::numeric_limits<int>::max();

  struct Coupling {
    int offset;  // from the slice's first row
    Real value;
  };

  // Makes room for the widest form that a slice of some of the next `rows` can take.
  void start_slice(int rows) {
    const int end = std::min(first_ + rows, matrix_.layout.count);
    const std::size_t entries =
        rows_.own.begin(end) - rows_.own.begin(first_) + rows_.ghost.begin(end) - rows_.ghost.begin(first_);
    // A short slice counts as many lanes as a whole one. Gathers with their tail take less than the wider of these.
    const auto longest = static_cast<int>(longest_over_mean * (entries + Lanes) / Lanes);
    const std::size_t columns =
        std::max(widest_diagonals(longest) + 1, widest_segments(longest) * segment_length<Real>);
    const std::size_t room = (2 + columns) * Lanes, used = std::size_t{used_values_} * Lanes;
    matrix_.values.reserve(used + room, used);
    matrix_.indices.reserve(used_indices_ + room, used_indices_);
    if (couplings_.size() <= entries + Lanes) couplings_.resize(entries + Lanes + 1);
    values_ = matrix_.values.data() + used;
    indices_ = matrix_.indices.data() + used_indices_;
    slice_ = {used_values_, used_indices_, 0, 0, SliceKind::diagonals, rows > Lanes};
  }

  void end_slice(int index) {
    matrix_.slices[index] = shared_or_kept();
    matrix_.slices_of_kind[static_cast<int>(slice_.kind)]++;
  }

  void write_one() {
    start_slice(Lanes);
    rows_.prefetch_after(first_, Lanes);
    if (first_ + Lanes > matrix_.layout.count || rows_.ghost.begin(first_ + Lanes) != rows_.ghost.begin(first_))
      write_any_rows();
    else if (!vectorised([this] { return write_rows_in_step(); }))
      write_by_pattern_or_learn();
    end_slice(first_ / Lanes);
  }

  // Only where diagonals keep failing, and within one block.
  bool write_sorted() {
    constexpr int rows = sorted_slices * Lanes;
    if (slice_.kind == SliceKind::diagonals || first_ % rows != 0 || first_ + rows > matrix_.layout.count) return false;
    const int block_rows = matrix_.layout.block_rows;
    if (misses_[0] < first_tries || first_ % block_rows + rows > block_rows ||
        ++chances_to_sort_ % slices_between_tries == 0)
      return false;
    std::uint8_t *order = &matrix_.sorted_rows[first_];
    if (!sort_by_length<Lanes>(rows_, first_, order, &matrix_.sorted_places[first_])) return false;
    for (int slice = 0; slice < sorted_slices; slice++, order += Lanes) {
      start_slice(rows);
      rows_.prefetch_after(std::min(first_ + rows + slice * Lanes, matrix_.layout.count), Lanes);
      write_by_lanes(read_couplings([=](int lane) { return order[lane]; }));
      end_slice(first_ / Lanes + slice);
    }
    return true;
  }

  // The usual slice of a stencil: each row has the columns of the row before, plus one.
  bool write_rows_in_step() {
    const PetscInt *starts = rows_.own.starts + first_, *columns = rows_.own.columns + starts[0];
    const PetscInt length = starts[1] - starts[0];
    PetscInt mismatch = length > std::numeric_limits<std::uint16_t>::max();
    for (int lane = 0; lane < Lanes; lane++) mismatch |= starts[lane + 1] - starts[lane] - length;
    if (mismatch != 0) return false;
    for (PetscInt k = 0; k < (Lanes - 1) * length; k++) mismatch |= columns[k + length] - columns[k] - 1;
    if (mismatch != 0) return false;

    const double *stored = rows_.own.values + starts[0];
    SliceColumns<Real, Lanes> slice(inverse_diagonal_ + first_);
    int width = 0;
    for (std::ptrdiff_t k = 0; k < length; k++) {
      const int offset = indices_[width] = static_cast<int>(columns[k]) - first_;
      const auto entry = [=](std::ptrdiff_t lane) { return stored[lane * length + k]; };
      if (offset == 0)
        slice.add_diagonal(entry);
      else
        width += slice.write_couplings(entry, values_ + (1 + width) * Lanes);
    }
    slice.write_centre(values_);
    slice_.width = width;
    return true;
  }

  void write_by_pattern_or_learn() {
    const std::uint32_t digest = vectorised([this] { return SlicePattern<Lanes>::digest_of(rows_.own, first_); });
    SlicePattern<Lanes> &pattern = patterns_[digest % patterns_.size()];
    const bool repeats = pattern.repeats(digest);
    if (vectorised(
            [&] { return pattern.write_if_fits(rows_.own, inverse_diagonal_, first_, slice_, values_, indices_); }))
      return;
    write_any_rows();
    if (repeats && slice_.kind <= SliceKind::windows)
      pattern.learn(rows_.own, inverse_diagonal_, first_, slice_, indices_);
  }

  // Of the couplings that were read last. Longer rows go on in the tail.
  int widest_gathers() const {
    return std::min<int>(longest_over_mean * ends_.back() / Lanes, std::numeric_limits<std::uint16_t>::max() / 3);
  }

  // Calls write() unless that kind has long failed.
  template <class Write>
  bool attempt(SliceKind kind, int longest, Write write) {
    int &misses = misses_[static_cast<int>(kind)];
    const bool fits =
        longest <= widest_gathers() && (misses < first_tries || misses % slices_between_tries == 0) && write();
    misses = fits ? 0 : misses + 1;
    return fits;
  }

  void write_any_rows() {
    const int longest = read_couplings([](int lane) { return lane; });
    if (!attempt(SliceKind::diagonals, longest,
                 [&] { return write_columns<SliceKind::diagonals>(widest_diagonals(longest)); }) &&
        !attempt(SliceKind::windows, longest,
                 [&] { return write_columns<SliceKind::windows>(widest_windows<Real, Lanes>(longest)); }))
      write_by_lanes(longest);
  }

  // In a kind that has an offset for each lane.
  void write_by_lanes(int longest) {
    int lowest = 0, highest = 0;
    for (int lane = 0; lane < Lanes; lane++)
      if (begins_[lane] < ends_[lane]) {
        lowest = std::min(lowest, couplings_[begins_[lane]].offset);
        highest = std::max(highest, couplings_[ends_[lane] - 1].offset);
      }
    const bool has_segments =
        attempt(SliceKind::segments, longest, [&] { return write_segments(widest_segments(longest)); });
    if (!has_segments)
      write_gathers(std::min(longest, widest_gathers()), lowest >= -short_reach && highest < short_reach);
    const int loaded = has_segments ? segment_length<Real> : 1;
    // A narrow band is taken to be read whole.
    if (highest - lowest < Lanes * matrix_.layout.block_rows && first_ + highest < matrix_.layout.padded)
      return reads_.note_range(first_, first_ + lowest, highest - lowest + loaded);
    for (int lane = 0; lane < Lanes; lane++)
      for (int k = begins_[lane]; k < ends_[lane]; k++) reads_.note(first_, first_ + couplings_[k].offset, loaded);
    reads_.note(first_, first_);
  }

  // Writes the centres, and returns the most couplings in a row. Each row's end is marked with `none`.
  template <class RowOf>
  int read_couplings(RowOf row_of) {
    const int rows = matrix_.layout.count;
    Coupling *couplings = couplings_.data();
    int used = 0, longest = 0;
    for (int lane = 0; lane < Lanes; lane++) {
      const int row = first_ + row_of(lane);
      double centre = 0;
      begins_[lane] = used;
      if (row < rows) {
        const double scale = inverse_diagonal_[row];
        rows_.for_each_entry(row, [&](PetscInt column, double entry) {
          const double value = scale * entry;
          centre += by_differences || column == row ? value : 0;
          const int place = static_cast<int>(column) + (column < rows ? 0 : matrix_.layout.padded - rows);
          couplings[used] = {place - first_, static_cast<Real>(-value)};
          used += column != row && value != 0;
        });
      }
      values_[lane] = static_cast<Real>(centre);
      longest = std::max(longest, used - begins_[lane]);
      ends_[lane] = used;
      couplings[used++] = {none, 0};
    }
    return longest;
  }

  // Each column starts at the least offset that is left, and takes the next coupling of every row that fits in it.
  template <SliceKind Kind>
  bool write_columns(int widest) {
    constexpr bool is_window = Kind == SliceKind::windows;
    constexpr int span = is_window ? 2 * Lanes : 1, words = words_in_column(Kind, Lanes);
    std::array<int, Lanes> next = begins_;
    int width = 0;
    for (;; width++) {
      int keys[Lanes], least = none - Lanes;
      for (int lane = 0; lane < Lanes; lane++) keys[lane] = couplings_[next[lane]].offset - (is_window ? 0 : lane);
      for (int lane = 0; lane < Lanes; lane++) least = std::min(least, keys[lane]);
      if (least == none - Lanes) break;
      if (width == widest) return false;
      std::uint8_t picks[4 * (words_in_column(SliceKind::windows, Lanes) - 1)] = {};
      for (int lane = 0; lane < Lanes; lane++) {
        const bool fits = keys[lane] < least + span;
        values_[(1 + width) * Lanes + lane] = fits ? couplings_[next[lane]].value : 0;
        picks[lane] = fits ? keys[lane] - least : 0;
        next[lane] += fits;
      }
      indices_[std::ptrdiff_t{width} * words] = least;
      if (is_window) std::memcpy(indices_ + std::ptrdiff_t{width} * words + 1, picks, sizeof(picks));
    }
    slice_.kind = Kind;
    slice_.width = width;
    return true;
  }

  // For the slices of this kind from row `first` up to `end`.
  void note_column_loads(int first, int end) {
    const std::ptrdiff_t words = words_in_column(slice_.kind, Lanes);
    const int span = end - first + (slice_.kind == SliceKind::windows ? Lanes : 0);
    for (int column = 0; column < slice_.width; column++)
      reads_.note_range(first_, first + indices_[column * words], span);
  }

  // Each segment starts at its row's first coupling that is left. A row that has none left reads the slice's start.
  bool write_segments(int widest) {
    constexpr int length = segment_length<Real>, column_values = length * Lanes;
    std::array<int, Lanes> counts{};
    places_.resize(couplings_.size());
    for (int lane = 0; lane < Lanes; lane++) {
      int column = -1, start = std::numeric_limits<int>::min() / 2;
      for (int k = begins_[lane]; k < ends_[lane]; k++) {
        const int offset = couplings_[k].offset;
        const bool is_next = offset - length >= start;
        start = is_next ? offset : start;
        column += is_next;
        places_[k] = column * column_values + offset - start;
      }
      if ((counts[lane] = column + 1) > widest) return false;
    }
    const int width = *std::max_element(counts.begin(), counts.end());
    std::fill_n(values_ + Lanes, width * column_values, Real{0});
    std::fill_n(indices_, width * Lanes, 0);
    for (int lane = 0; lane < Lanes; lane++) {
      Real *values = values_ + (1 + lane % length) * Lanes + lane / length * length;
      const Coupling *row = &couplings_[begins_[lane]];
      const int *places = &places_[begins_[lane]], count = ends_[lane] - begins_[lane];
      scatter_add(values, places, 0, count, [=](int k) { return row[k].value; });
      for (int k = 0; k < count; k++) {
        const auto place = static_cast<unsigned>(places[k]);
        indices_[place / column_values * Lanes + lane] = row[k].offset - static_cast<int>(place % length);
      }
    }
    slice_.kind = SliceKind::segments;
    slice_.width = width;
    return true;
  }

  void write_gathers(int width, bool is_short) {
    slice_.kind = is_short ? SliceKind::short_gathers : SliceKind::gathers;
    slice_.width = width;
    const int words = words_in_column(slice_.kind, Lanes);
    std::fill_n(indices_, words * width, 0);
    for (int lane = 0; lane < Lanes; lane++) {
      const Coupling *row = &couplings_[begins_[lane]];
      const int length = ends_[lane] - begins_[lane];
      for (int column = 0; column < width; column++) {
        const Coupling coupling = column < length ? row[column] : Coupling{lane, 0};
        values_[(1 + column) * Lanes + lane] = coupling.value;
        if (is_short)
          indices_[column * words + lane / 2] |=
              static_cast<std::int32_t>(static_cast<std::uint32_t>(coupling.offset + short_reach) << 16 * (lane % 2));
        else
          indices_[column * words + lane] = coupling.offset;
      }
      for (int column = width; column < length; column++) {
        indices_[width * words + 2 * slice_.tail] = lane;
        indices_[width * words + 2 * slice_.tail + 1] = row[column].offset;
        values_[(1 + width) * Lanes + slice_.tail++] = row[column].value;
      }
    }
  }

  // The slice, with an earlier one's indices or values in place of its own where they are the same.
  Slice shared_or_kept() {
    const std::uint32_t vectors = 1 + (couplings_in<Real>(slice_, Lanes) + Lanes - 1) / Lanes,
                        indices = indices_in(slice_, Lanes);
    if (slice_.kind <= SliceKind::windows) {
      Repeats::Known &known = known_indices_.find(matrix_.indices.data(), used_indices_, indices);
      slice_.indices = known.place;
      // Offsets that repeat are taken to serve the rest of their block, and need no further note there.
      const int step = matrix_.layout.block_rows, end = first_ - first_ % step + step;
      if (known.place == used_indices_)
        note_column_loads(first_, first_ + Lanes);
      else if (std::exchange(known.noted_until, end) != end || slice_.kind != known.kind)
        note_column_loads(first_, std::min(end, matrix_.layout.padded));
      known.kind = slice_.kind;
      // Values that vary are compared only now and then.
      if (new_values_++ < first_comparisons || new_values_ % slices_between_tries < 2)
        slice_.values =
            known_values_.find(matrix_.values.data(), std::size_t{used_values_} * Lanes, vectors * Lanes).place / Lanes;
      if (slice_.values != used_values_) new_values_ = 0;
    }
    if (slice_.indices == used_indices_) used_indices_ += indices;
    if (slice_.values == used_values_) used_values_ += vectors;
    return slice_;
  }

  const Rows &rows_;
  const double *inverse_diagonal_;
  SlicedMatrix<Real> &matrix_;
  Repeats known_values_, known_indices_;
  std::vector<SlicePattern<Lanes>> patterns_;
  BlockReads reads_;
  std::array<int, 3> misses_{};  // for each kind before the gathers, the slices in a row that did not fit it
  int chances_to_sort_ = 0;      // some are left out, so that diagonals are tried again
  int new_values_ = 0;           // slices in a row with values of their own
  std::uint32_t used_values_ = 0, used_indices_ = 0;

  // The slice that is being written.
  int first_ = 0;
  Slice slice_{};
  Real *values_ = nullptr;
  std::int32_t *indices_ = nullptr;
  std::vector<Coupling> couplings_;
  std::vector<int> places_;  // of each coupling, among its row's segments
  std::array<int, Lanes> begins_{}, ends_{};
};

template <class Real, int Lanes = 64 / sizeof(Real)>
void write_slices(const Rows &rows, const double *inverse_diagonal, SlicedMatrix<Real> &matrix) {
  if constexpr (Lanes * sizeof(Real) > 16)
    if (matrix.layout.lanes < Lanes) return write_slices<Real, Lanes / 2>(rows, inverse_diagonal, matrix);
  SliceWriter<Real, Lanes>(rows, inverse_diagonal, matrix).write_all();
}

}  // namespace

template <class Real>
SlicedMatrix<Real>::SlicedMatrix(const Rows &rows, const double *inverse_diagonal, const FieldLayout &layout)
    : layout(layout),
      entries(rows.entries()),
      slices(layout.padded / layout.lanes),
      sorted_rows(layout.padded),
      sorted_places(layout.padded) {
  // Enough for the padding of most meshes. Pages that stay unused cost nothing.
  const std::size_t room = 2 * entries;
  values = AlignedArray<Real>(room);
  indices = AlignedArray<std::int32_t>(room);
  write_slices(rows, inverse_diagonal, *this);
}

template struct SlicedMatrix<float>;
template struct SlicedMatrix<double>;

}  // namespace srj
