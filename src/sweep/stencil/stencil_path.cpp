#include "sweep/stencil/stencil_path.hpp"

#include "sweep/stencil/stencil_sweeper.hpp"

namespace srj {
namespace {

template <class Real, int Colours>
class StencilPath final : public StencilSweeps {
 public:
  StencilPath(const Stencil &stencil, const Rows &rows, const PetscScalar *inverse_diagonal, const Tuning &tuning)
      : op_(stencil, rows, inverse_diagonal, tuning.kernels->vector_bytes / sizeof(Real), tuning.halo_depth),
        fields_(op_.layout),
        sweeper_(op_, fields_, tuning) {}

  void run(const Steps &steps, const LocalVectors &vectors) override {
    const bool has_momentum = Colours == 1 && uses_momentum(steps);
    // From a zero guess the first sweep needs no neighbours, so loading can do it.
    const SweepCount loaded = Colours == 1 && vectors.start == Start::zero ? 1 : 0, rest = length(steps) - loaded;
    sweeper_.sweep(
        steps.data() + loaded, rest, has_momentum,
        [&](const Box &box) { load(box, vectors, loaded > 0 ? steps.front().weight : 0, has_momentum); },
        [&](const Box &box) { store(box, vectors, fields_.iterate(static_cast<int>(rest % 2))); });
    sweep_decoupled_faces(vectors, amplification(steps, 1.0));
  }

 private:
  void load(const Box &part, const LocalVectors &vectors, double first_weight, bool has_momentum) {
    const double scale = vectors.scale;
    op_.for_each_own_segment(part, [&](const Segment &segment, std::ptrdiff_t row) {
      const std::ptrdiff_t count = segment.count;
      const PetscScalar *inverse_diagonal = vectors.inverse_diagonal + row, *b = vectors.b + row,
                        *guess = vectors.x + row;
      Real *rhs = fields_.rhs[segment.colour] + segment.index, *x = fields_.x[segment.colour] + segment.index;
      for (std::ptrdiff_t i = 0; i < count; i++)
        rhs[i] = static_cast<Real>(scale * real_part(inverse_diagonal[Colours * i] * b[Colours * i]));
      if (vectors.start == Start::zero)
        for (std::ptrdiff_t i = 0; i < count; i++) x[i] = static_cast<Real>(first_weight) * rhs[i];
      else
        for (std::ptrdiff_t i = 0; i < count; i++) x[i] = static_cast<Real>(scale * real_part(guess[Colours * i]));
      if (has_momentum) std::fill_n(fields_.x[1] + segment.index, count, Real{0});
    });
  }

  void store(const Box &part, const LocalVectors &vectors, const std::array<Real *, Colours> &result) const {
    const double unscale = 1 / vectors.scale;
    op_.for_each_own_segment(part, [&](const Segment &segment, std::ptrdiff_t row) {
      const Real *from = result[segment.colour] + segment.index;
      PetscScalar *to = vectors.x + row;
      for (std::ptrdiff_t i = 0; i < segment.count; i++) to[Colours * i] = unscale * from[i];
    });
  }

  // On the decoupled faces the sweeps only multiply the error by `factor`.
  void sweep_decoupled_faces(const LocalVectors &vectors, double factor) const {
    const auto sweep_rows = [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
      for (std::ptrdiff_t i = begin; i < end; i++) {
        const PetscScalar solution = vectors.inverse_diagonal[i] * vectors.b[i];
        vectors.x[i] = solution + factor * ((vectors.start == Start::zero ? PetscScalar(0) : vectors.x[i]) - solution);
      }
    };
    for (const Piece &piece : op_.pieces) {
      const Box coupled = piece.box.clipped_to(op_.stencil.coupled);
      piece.box.for_each_line([&](const Point &first) {
        const std::ptrdiff_t row = op_.local_row(piece, first);
        const int count = coupled.has_line(first[1], first[2]) ? coupled.extent(0) : 0;
        const int skipped = count > 0 ? coupled.low[0] - first[0] : 0;
        sweep_rows(row, row + skipped);
        sweep_rows(row + skipped + count, row + piece.box.extent(0));
      });
    }
  }

  StencilOperator<Real, Colours> op_;
  StencilFields<Real, Colours> fields_;
  StencilSweeper<Real, Colours> sweeper_;
};

}  // namespace

std::unique_ptr<StencilSweeps> make_stencil_path(const Stencil &stencil, const Rows &rows,
                                                 const PetscScalar *inverse_diagonal, Variant variant,
                                                 const Tuning &tuning) {
  if (variant == Variant::red_black_float)
    return std::make_unique<StencilPath<float, 2>>(stencil, rows, inverse_diagonal, tuning);
  if (variant == Variant::jacobi_float)
    return std::make_unique<StencilPath<float, 1>>(stencil, rows, inverse_diagonal, tuning);
  return std::make_unique<StencilPath<double, 1>>(stencil, rows, inverse_diagonal, tuning);
}

}  // namespace srj
