#include "sweep/stencil/stencil_path.hpp"

#include <type_traits>

#include "sweep/stencil/coefficients.hpp"
#include "sweep/stencil/tiling.hpp"

namespace srj {
namespace {

// Where the points of a box lie in an array whose lines are aligned and surrounded by zeros.
struct PaddedLayout {
  Box box;
  std::ptrdiff_t line_stride, plane_stride, origin, size;

  PaddedLayout(const Box &box, const Point &reach, int lanes, std::size_t value_bytes) : box(box) {
    line_stride = std::ptrdiff_t{(box.extent(0) + reach[0] + lanes - 1) / lanes} * lanes;
    // Strides that are whole pages would crowd a few cache sets.
    const auto spread = [&](std::ptrdiff_t stride) {
      return stride * value_bytes % 4096 == 0 ? stride + static_cast<std::ptrdiff_t>(64 / value_bytes) : stride;
    };
    line_stride = spread(line_stride);
    plane_stride = spread(line_stride * (box.extent(1) + reach[1]));
    origin = reach[2] * plane_stride + reach[1] * line_stride + lanes;
    size = 2 * origin + plane_stride * box.extent(2);
  }

  std::ptrdiff_t offset(const Point &step) const { return step[0] + step[1] * line_stride + step[2] * plane_stride; }
  std::ptrdiff_t index(const Point &at) const { return origin + offset(at) - offset(box.low); }
};

template <class Real>
class StencilPath final : public TunedPath {
 public:
  StencilPath(const Stencil &stencil, const AijRows &rows, const PetscScalar *inverse_diagonal, const Tuning &tuning)
      : stencil_(stencil),
        tuning_(tuning),
        pieces_(stencil.grid.pieces_on(rank_in(comm_of(rows.matrix)))),
        first_row_(rows.first_row),
        halo_(comm_of(rows.matrix), stencil, tuning.halo_depth),
        layout_(halo_.extended(), stencil.reach, lanes(), sizeof(Real)),
        coefficients_(copy_coefficients<Real>(stencil, rows, inverse_diagonal, halo_, lanes())) {
    // The three arrays start a third of a page apart, again to spread them over the cache sets.
    constexpr std::ptrdiff_t page = 4096 / sizeof(Real), stagger = 1344 / sizeof(Real);
    const std::ptrdiff_t spacing = (layout_.size + page - 1) / page * page + stagger;
    storage_ = AlignedArray<Real>(3 * spacing);
    rhs_ = storage_.data();
    current_ = rhs_ + spacing;
    previous_ = current_ + spacing;
    for (const Point &tap : stencil.taps) tap_offsets_.push_back(layout_.offset(tap));
  }

  void run(const Steps &steps, const LocalVectors &vectors) override {
    const bool momentum = uses_momentum(steps);
    load(vectors, steps.front().weight, momentum);
    const SweepCount first = vectors.start == Start::zero ? 1 : 0;
    for (SweepCount done = first; done < length(steps); done += tuning_.halo_depth) {
      std::vector<Real *> fields{current_};
      if (momentum) fields.push_back(previous_);
      if (done == first) fields.push_back(rhs_);
      exchange_and_sweep(fields, &steps[done], static_cast<int>(std::min<SweepCount>(tuning_.halo_depth, length(steps) - done)));
    }
    store(vectors, amplification(steps, 1.0));
    const double flops_per_point = 2.0 * static_cast<double>(stencil_.taps.size()) + (momentum ? 5 : 3);
    SRJ_CALL(PetscLogFlops(flops_per_point * static_cast<double>(halo_.hull().volume() * (length(steps) - first))));
  }

 private:
  int lanes() const { return tuning_.kernels->vector_bytes / static_cast<int>(sizeof(Real)); }

  std::ptrdiff_t local_row(const Piece &piece, const Point &at) const { return piece.first_row - first_row_ + piece.box.index(at); }

  // From a zero guess the first sweep needs no neighbours, and is done here.
  void load(const LocalVectors &vectors, double first_weight, bool momentum) {
    const double scale = vectors.scale;
    for (const Piece &piece : pieces_) {
      const Box box = piece.box.clipped_to(stencil_.coupled);
      const int width = box.extent(0);
      box.for_each_line([&](const Point &first) {
        const std::ptrdiff_t row = local_row(piece, first), at = layout_.index(first);
        const PetscScalar *inverse_diagonal = vectors.inverse_diagonal + row, *b = vectors.b + row, *x = vectors.x + row;
        Real *rhs = rhs_ + at, *current = current_ + at;
        for (int i = 0; i < width; i++) rhs[i] = static_cast<Real>(scale * real_part(inverse_diagonal[i] * b[i]));
        if (vectors.start == Start::zero)
          for (int i = 0; i < width; i++) current[i] = static_cast<Real>(first_weight) * rhs[i];
        else
          for (int i = 0; i < width; i++) current[i] = static_cast<Real>(scale * real_part(x[i]));
        if (momentum) std::fill_n(previous_ + at, width, Real{0});
      });
    }
  }

  // On the decoupled faces the sweeps only multiply the error by `face_factor`.
  void store(const LocalVectors &vectors, double face_factor) const {
    const double unscale = 1 / vectors.scale;
    for (const Piece &piece : pieces_) {
      const Box coupled = piece.box.clipped_to(stencil_.coupled);
      piece.box.for_each_line([&](const Point &first) {
        const std::ptrdiff_t row = local_row(piece, first);
        const int count = coupled.has_line(first[1], first[2]) ? coupled.extent(0) : 0;
        const int skipped = count > 0 ? coupled.low[0] - first[0] : 0;
        const auto settle = [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
          for (std::ptrdiff_t i = begin; i < end; i++) {
            const PetscScalar solution = vectors.inverse_diagonal[i] * vectors.b[i];
            vectors.x[i] = solution + face_factor * ((vectors.start == Start::zero ? PetscScalar(0) : vectors.x[i]) - solution);
          }
        };
        settle(row, row + skipped);
        settle(row + skipped + count, row + piece.box.extent(0));
        if (count == 0) return;
        const Real *from = current_ + layout_.index({coupled.low[0], first[1], first[2]});
        PetscScalar *to = vectors.x + row + skipped;
        for (int i = 0; i < count; i++) to[i] = unscale * from[i];
      });
    }
  }

  template <class Copy>
  void for_each_halo_line(const std::vector<Real *> &fields, const Box &box, Copy copy) const {
    std::ptrdiff_t packed = 0;
    for (Real *field : fields)
      box.for_each_line([&](const Point &first) {
        copy(field + layout_.index(first), packed);
        packed += box.extent(0);
      });
  }

  // What each sweep can compute before the halo arrives. Lines are swept whole, so they must not cross the halo.
  std::vector<Box> interiors(int count) const {
    const Box &hull = halo_.hull(), &extended = halo_.extended();
    std::vector<Box> boxes(count);
    if (!tuning_.overlap || !halo_.is_needed() || pieces_.size() != 1 || extended.extent(0) != hull.extent(0)) return boxes;
    for (int step = 0; step < count; step++) {
      boxes[step] = hull.grown({0, stencil_.reach[1], stencil_.reach[2]}, -(step + 1));
      for (int axis = 1; axis < 3; axis++) {
        if (extended.low[axis] == hull.low[axis]) boxes[step].low[axis] = hull.low[axis];
        if (extended.high[axis] == hull.high[axis]) boxes[step].high[axis] = hull.high[axis];
      }
    }
    return boxes;
  }

  void exchange_and_sweep(const std::vector<Real *> &fields, const Step *steps, int count) {
    halo_.begin(fields.size() * sizeof(Real), [&](const Box &box, void *buffer) {
      for_each_halo_line(fields, box, [&](const Real *line, std::ptrdiff_t packed) { std::copy_n(line, box.extent(0), static_cast<Real *>(buffer) + packed); });
    });
    const std::vector<Box> early = interiors(count);
    if (!early.front().empty()) sweep(steps, early, std::vector<Box>(count));
    halo_.end([&](const Box &box, const void *buffer) {
      for_each_halo_line(fields, box, [&](Real *line, std::ptrdiff_t packed) { std::copy_n(static_cast<const Real *>(buffer) + packed, box.extent(0), line); });
    });
    // The part of the margin that still matters shrinks with each sweep.
    std::vector<Box> regions(count);
    for (int step = 0; step < count; step++) regions[step] = halo_.hull().grown(stencil_.reach, count - 1 - step).clipped_to(halo_.extended());
    sweep(steps, regions, early);
    if (count % 2 != 0) std::swap(current_, previous_);
  }

  // Sweeps each step's region, less what is already done.
  void sweep(const Step *steps, const std::vector<Box> &regions, const std::vector<Box> &done) const {
    const Box &box = layout_.box;
    const int count = static_cast<int>(regions.size());
    std::vector<LineSweep<Real>> sweeps;
    for (int step = 0; step < count; step++)
      sweeps.push_back({step % 2 == 0 ? current_ : previous_, step % 2 == 0 ? previous_ : current_, rhs_,
                        static_cast<Real>(steps[step].weight), static_cast<Real>(steps[step].momentum), !stencil_.centre_is_constant, static_cast<Real>(stencil_.centre), box.extent(0),
                        layout_.line_stride, stencil_.is_star, static_cast<int>(tap_offsets_.size()), tap_offsets_.data(),
                        coefficients_.runs.data(), coefficients_.values.data()});
    const auto sweep_lines = [&](int step, int begin, int end, int z) {
      if (begin >= end) return;
      const LineRuns *lines = &coefficients_.lines[std::ptrdiff_t{z - box.low[2]} * box.extent(1) + (begin - box.low[1])];
      kernel()(sweeps[step], layout_.index({box.low[0], begin, z}), lines, end - begin);
    };
    const int passes = (count + tuning_.tile_depth - 1) / tuning_.tile_depth;
    for (int pass = 0; pass < passes; pass++)
      for_each_tile_row(
          count * pass / passes, count * (pass + 1) / passes, box, stencil_.reach, tuning_.tile_lines,
          [&](int step) -> const Box & { return regions[step]; },
          [&](int step, int begin, int end, int z) {
            const Box &hole = done[step];
            if (!hole.has_line(hole.low[1], z)) return sweep_lines(step, begin, end, z);
            sweep_lines(step, begin, std::min(end, hole.low[1]), z);
            sweep_lines(step, std::max(begin, hole.high[1]), end, z);
          });
  }

  SweepLines<Real> kernel() const {
    if constexpr (std::is_same_v<Real, float>)
      return tuning_.kernels->sweep_float;
    else
      return tuning_.kernels->sweep_double;
  }

  const Stencil &stencil_;
  Tuning tuning_;
  std::vector<Piece> pieces_;
  PetscInt first_row_;
  Halo halo_;
  PaddedLayout layout_;
  Coefficients<Real> coefficients_;
  std::vector<std::ptrdiff_t> tap_offsets_;
  AlignedArray<Real> storage_;
  Real *rhs_ = nullptr, *current_ = nullptr, *previous_ = nullptr;
};

}  // namespace

std::unique_ptr<TunedPath> make_stencil_path(const Stencil &stencil, const AijRows &rows, const PetscScalar *inverse_diagonal, Precision precision, const Tuning &tuning) {
  if (precision == Precision::single) return std::make_unique<StencilPath<float>>(stencil, rows, inverse_diagonal, tuning);
  return std::make_unique<StencilPath<double>>(stencil, rows, inverse_diagonal, tuning);
}

}  // namespace srj
