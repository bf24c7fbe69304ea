// How the sparse kernel's rows are stored. Plain data, as kernels for several instruction sets include it.
#pragma once

#include <cstdint>

namespace srj {

// A slice is as many consecutive rows as a vector has lanes. Each of its columns holds at most one coupling, or one
// segment, of each row. What a column stores to find its neighbours, counted from the slice's first row, depends on the
// slice's kind.
enum class SliceKind : std::uint8_t {
  diagonals,  // one offset, for a plain load: the rows of a stencil
  windows,    // one offset, then a byte for each lane that picks from the two vectors there: a well-ordered mesh
  segments,   // an offset for each lane, from which its row takes `segment_bytes` of neighbours: long rows, or blocks
  short_gathers,  // 16 bits for each lane, which hold its offset plus `short_reach`: any mesh with a narrow band
  gathers,        // an offset for each lane
};

constexpr const char *slice_kind_names[] = {"diagonals", "windows", "segments", "short gathers", "gathers"};
constexpr int short_reach = 1 << 15;

// With s values in a segment, a column of them takes s vectors. Vector v holds those of the rows v, v + s, v + 2s ...
constexpr int segment_bytes = 16;
template <class Real>
constexpr int segment_length = segment_bytes / sizeof(Real);

// The indices that one column takes.
constexpr int words_in_column(SliceKind kind, int lanes) {
  if (kind == SliceKind::diagonals) return 1;
  return kind == SliceKind::windows ? 1 + (lanes + 3) / 4 : kind == SliceKind::short_gathers ? lanes / 2 : lanes;
}

template <class Real>
constexpr bool centre_is_row_sum = sizeof(Real) < sizeof(double);

// A slice's values are a vector for the centre, then one of couplings c for each column:
//   (BA x)_i = centre x_i − Σ c x_j          in double
//   (BA x)_i = centre x_i − Σ c (x_j − x_i)  in float, where the centre is the row sum, on which the lowest modes hang
// Equal slices share their values and indices.
struct Slice {
  std::uint32_t values;   // where they start, in vectors
  std::uint32_t indices;  // where they start
  std::uint32_t tail;     // single couplings of rows far longer than the others; each has a lane and an offset
  std::uint16_t width;    // columns
  SliceKind kind;
  bool is_sorted;
};

// The values after its centres, and its indices.
template <class Real>
constexpr std::uint32_t couplings_in(const Slice &slice, int lanes) {
  return slice.width * (slice.kind == SliceKind::segments ? segment_length<Real> : 1) * lanes + slice.tail;
}
constexpr std::uint32_t indices_in(const Slice &slice, int lanes) {
  return words_in_column(slice.kind, lanes) * slice.width + 2 * slice.tail;
}

// Rows of unlike lengths, as quadratic elements have, would make a slice mostly padding. This many slices of gathers
// then hold their rows in order of length, and count their offsets from the first of all those rows (Kreutzer and
// others, SIAM J. Sci. Comput. 36, 2014). A byte holds a row's place among them.
constexpr int sorted_slices = 16;

}  // namespace srj
