#include "operator/sparse/sliced_matrix.hpp"

#include <algorithm>

#include "operator/sparse/block_reads.hpp"
#include "operator/sparse/repeats.hpp"
#include "operator/sparse/row_order.hpp"
#include "operator/sparse/slice_forms.hpp"

namespace srj {
namespace {

// A kind is given up after so many slices in a row that did not fit it.
constexpr int first_tries = 4;

// It is then tried only this seldom, in case the matrix changes its pattern.
constexpr int slices_between_tries = 16;

// The search for a slice's earlier copy is given up later, as lines repeat only after a while.
constexpr int first_comparisons = 256;

template <class Real, int Lanes>
class SliceWriter {
 public:
  SliceWriter(const Rows &rows, const double *inverse_diagonal, SlicedMatrix<Real> &matrix)
      : rows_(rows), inverse_diagonal_(inverse_diagonal), matrix_(matrix), tile_(rows), reads_(matrix.layout) {}

  void write_all(const TileVisitor &visit) {
    const FieldLayout &layout = matrix_.layout;
    for (int first = 0, sorted_from = 0, sorted_until = 0; first < layout.count; first += RowTile::lanes) {
      if (first >= sorted_until && sorts_rows_from(first))
        sorted_from = first, sorted_until = first + sorted_slices * Lanes;
      const bool is_sorted = first < sorted_until;
      tile_.read(is_sorted ? sorted_from : first, is_sorted ? &matrix_.sorted_rows[first] : nullptr);
      if (is_sorted) rows_.prefetch_after(std::min(first + sorted_slices * Lanes, layout.count), RowTile::lanes);
      if (visit) visit(tile_);
      tile_.drop_zeros();
      for (int lane = 0; lane < tile_.count; lane += Lanes) {
        first_ = is_sorted ? sorted_from : first + lane;
        write_slice(lane, is_sorted);
        matrix_.slices[(first + lane) / Lanes] = shared_or_kept();
        matrix_.slices_of_kind[static_cast<int>(slice_.kind)]++;
      }
    }
    matrix_.blocks_read = reads_.take();
    matrix_.values.trim(std::size_t{used_values_} * Lanes);
    matrix_.indices.trim(used_indices_);
    matrix_.stored_bytes = std::size_t{used_values_} * Lanes * sizeof(Real) + used_indices_ * sizeof(std::int32_t);
  }

 private:
  // Only where diagonals keep failing, and within one block.
  bool sorts_rows_from(int first) {
    constexpr int rows = sorted_slices * Lanes;
    if (slice_.kind == SliceKind::diagonals || first % rows != 0 || first + rows > matrix_.layout.count) return false;
    const int block_rows = matrix_.layout.block_rows;
    return misses_[0] >= first_tries && first % block_rows + rows <= block_rows &&
           ++chances_to_sort_ % slices_between_tries != 0 &&
           sort_by_length<Lanes>(rows_, first, &matrix_.sorted_rows[first], &matrix_.sorted_places[first]);
  }

  // Calls write() unless that kind has long failed.
  template <class Write>
  bool attempt(SliceKind kind, Write write) {
    int &misses = misses_[static_cast<int>(kind)];
    const bool fits = (misses < first_tries || misses % slices_between_tries == 0) && write();
    misses = fits ? 0 : misses + 1;
    return fits;
  }

  void write_slice(int first_lane, bool is_sorted) {
    const FieldLayout &layout = matrix_.layout;
    const std::size_t room = forms_.room_for(tile_), used = std::size_t{used_values_} * Lanes;
    matrix_.values.reserve(used + room, used);
    matrix_.indices.reserve(used_indices_ + room, used_indices_);
    forms_.values = matrix_.values.data() + used;
    forms_.indices = matrix_.indices.data() + used_indices_;
    slice_ = {used_values_, used_indices_, 0, 0, SliceKind::diagonals, is_sorted};
    vectorised([&] {
      forms_.read(tile_, first_lane, inverse_diagonal_, first_, layout.count, layout.padded - layout.count);
      if (!is_sorted &&
          (forms_.write_rows_in_step() ||
           attempt(SliceKind::diagonals, [&] { return forms_.template write_columns<SliceKind::diagonals>(); }) ||
           attempt(SliceKind::windows, [&] { return forms_.template write_columns<SliceKind::windows>(); })))
        return;
      if (!attempt(SliceKind::segments, [&] { return forms_.write_segments(); })) forms_.write_gathers();
    });
    if (slice_.kind > SliceKind::windows) note_loads_by_lanes();
  }

  void note_loads_by_lanes() {
    const int loaded = slice_.kind == SliceKind::segments ? segment_length<Real> : 1;
    const int lowest = forms_.lowest_offset, highest = forms_.highest_offset;
    // A narrow band is taken to be read whole.
    if (highest - lowest < Lanes * matrix_.layout.block_rows && first_ + highest < matrix_.layout.padded)
      return reads_.note_range(first_, first_ + lowest, highest - lowest + loaded);
    forms_.for_each_offset([&](int offset) { reads_.note(first_, first_ + offset, loaded); });
    reads_.note(first_, first_);
  }

  // For the slices of this kind from row `first` up to `end`.
  void note_column_loads(int first, int end) {
    const std::ptrdiff_t words = words_in_column(slice_.kind, Lanes);
    const int span = end - first + (slice_.kind == SliceKind::windows ? Lanes : 0);
    for (int column = 0; column < slice_.width; column++)
      reads_.note_range(first_, first + forms_.indices[column * words], span);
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
  RowTile tile_;
  SliceForms<Real, Lanes> forms_;
  Slice &slice_ = forms_.slice;
  int first_ = 0;  // the row from which it counts its offsets
  Repeats known_values_, known_indices_;
  BlockReads reads_;
  std::array<int, 3> misses_{};  // for each kind before the gathers, the slices in a row that did not fit it
  int chances_to_sort_ = 0;      // some are left out, so that diagonals are tried again
  int new_values_ = 0;           // slices in a row with values of their own
  std::uint32_t used_values_ = 0, used_indices_ = 0;
};

template <class Real, int Lanes = 64 / sizeof(Real)>
void write_slices(const Rows &rows, const double *inverse_diagonal, const TileVisitor &visit,
                  SlicedMatrix<Real> &matrix) {
  if constexpr (Lanes * sizeof(Real) > 16)
    if (matrix.layout.lanes < Lanes) return write_slices<Real, Lanes / 2>(rows, inverse_diagonal, visit, matrix);
  SliceWriter<Real, Lanes>(rows, inverse_diagonal, matrix).write_all(visit);
}

}  // namespace

template <class Real>
SlicedMatrix<Real>::SlicedMatrix(const Rows &rows, const double *inverse_diagonal, const FieldLayout &layout,
                                 const TileVisitor &visit)
    : layout(layout),
      entries(rows.entries()),
      slices(layout.padded / layout.lanes),
      sorted_rows(layout.padded),
      sorted_places(layout.padded) {
  // Enough for the padding of most meshes. Pages that stay unused cost nothing.
  const std::size_t room = 2 * entries;
  values = AlignedArray<Real>::unset(room);
  indices = AlignedArray<std::int32_t>::unset(room);
  write_slices(rows, inverse_diagonal, visit, *this);
}

template struct SlicedMatrix<float>;
template struct SlicedMatrix<double>;

}  // namespace srj
