// Our copy of BA for the sparse kernel.
#pragma once

#include <array>

#include "operator/row_tile.hpp"
#include "operator/sparse/field_layout.hpp"
#include "operator/sparse/slice.hpp"

namespace srj {

template <class Real>
struct SlicedMatrix {
  // Not collective. `visit` gets the rows as they are read, and may set their `inverse_diagonal`.
  SlicedMatrix(const Rows &rows, const double *inverse_diagonal, const FieldLayout &layout,
               const TileVisitor &visit = {});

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
