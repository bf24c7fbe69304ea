// Our copy of BA for the stencil kernel, and the fields that it acts on.
#pragma once

#include "operator/stencil/coefficients.hpp"
#include "operator/stencil/layout.hpp"

namespace srj {

// With two colours, each colour of a chessboard has its own coefficients and its own array in every field.
template <class Real, int Colours>
struct StencilOperator {
  // Collective. The stencil must outlive the operator. One exchange serves `halo_depth` sweeps.
  StencilOperator(const Stencil &stencil, const Rows &rows, const PetscScalar *inverse_diagonal, int lanes,
                  int halo_depth)
      : stencil(stencil),
        pieces(stencil.grid.pieces_on(rank_in(rows.comm))),
        first_row(rows.first_row),
        halo(rows.comm, stencil, halo_depth),
        layout(halo.extended(), stencil.reach, lanes, sizeof(Real)),
        coefficients(copy_coefficients<Real, Colours>(stencil, rows, inverse_diagonal, halo, lanes)) {
    for (const Point &tap : stencil.taps) tap_offsets.push_back(layout.offset(tap));
  }

  std::ptrdiff_t local_row(const Piece &piece, const Point &at) const {
    return piece.first_row - first_row + piece.box.index(at);
  }

  // Calls visit(segment, its first row in a Vec) for this rank's points within `part`. The rows are `Colours` apart.
  template <class Visit>
  void for_each_own_segment(const Box &part, Visit visit) const {
    for (const Piece &piece : pieces) {
      const Box box = piece.box.clipped_to(part);
      box.for_each_line([&](const Point &first) {
        layout.for_each_segment(first, box.extent(0), [&](const Segment &segment) {
          visit(segment, local_row(piece, first) + segment.skip);
        });
      });
    }
  }

  const Stencil &stencil;
  std::vector<Piece> pieces;
  PetscInt first_row;
  Halo halo;
  Layout<Colours> layout;
  std::array<Coefficients<Real>, Colours> coefficients;
  std::vector<std::ptrdiff_t> tap_offsets;
};

// The fields of BA x = rhs. With one colour the two arrays of x take turns as the newer iterate; with two, each holds
// one colour.
template <class Real, int Colours>
struct StencilFields {
  using Arrays = std::array<Real *, Colours>;

  explicit StencilFields(const Layout<Colours> &layout) {
    // The arrays start at different places in a page, to spread them over the cache sets.
    constexpr std::ptrdiff_t page = 4096 / sizeof(Real), stagger = (Colours == 1 ? 1344 : 1088) / sizeof(Real);
    const std::ptrdiff_t spacing = (layout.size + page - 1) / page * page + stagger;
    storage = AlignedArray<Real>((2 + Colours) * spacing);
    x = {storage.data(), storage.data() + spacing};
    for (int colour = 0; colour < Colours; colour++) rhs[colour] = storage.data() + (2 + colour) * spacing;
  }

  Arrays iterate([[maybe_unused]] int array) const {
    if constexpr (Colours == 1)
      return {x[array]};
    else
      return x;
  }

  AlignedArray<Real> storage;
  std::array<Real *, 2> x{};
  Arrays rhs{};
};

}  // namespace srj
