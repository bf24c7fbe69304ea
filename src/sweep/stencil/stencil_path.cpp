#include "sweep/stencil/stencil_path.hpp"

#include <type_traits>

#include "sweep/stencil/coefficients.hpp"
#include "sweep/stencil/layout.hpp"
#include "sweep/stencil/tiling.hpp"

namespace srj {
namespace {

// With one colour the two arrays of x take turns as the newer iterate. With two, each holds one colour.
template <class Real, int Colours>
class StencilPath final : public TunedPath {
  using Field = std::array<Real *, Colours>;
  using Transfer = std::function<void(const Box &)>;

  // The sweeps between two exchanges, and what to do to each line before and after them.
  struct Batch {
    const Step *steps;
    int count;
    Transfer before, after;
  };

 public:
  StencilPath(const Stencil &stencil, const AijRows &rows, const PetscScalar *inverse_diagonal, const Tuning &tuning)
      : stencil_(stencil),
        tuning_(tuning),
        pieces_(stencil.grid.pieces_on(rank_in(comm_of(rows.matrix)))),
        first_row_(rows.first_row),
        halo_(comm_of(rows.matrix), stencil, tuning.halo_depth),
        layout_(halo_.extended(), stencil.reach, lanes(), sizeof(Real)),
        coefficients_(copy_coefficients<Real, Colours>(stencil, rows, inverse_diagonal, halo_, lanes())) {
    // The arrays start at different places in a page, to spread them over the cache sets.
    constexpr std::ptrdiff_t page = 4096 / sizeof(Real), stagger = (Colours == 1 ? 1344 : 1088) / sizeof(Real);
    const std::ptrdiff_t spacing = (layout_.size + page - 1) / page * page + stagger;
    storage_ = AlignedArray<Real>((2 + Colours) * spacing);
    x_ = {storage_.data(), storage_.data() + spacing};
    for (int colour = 0; colour < Colours; colour++) rhs_[colour] = storage_.data() + (2 + colour) * spacing;
    for (const Point &tap : stencil.taps) tap_offsets_.push_back(layout_.offset(tap));
  }

  void run(const Steps &steps, const LocalVectors &vectors) override {
    const bool momentum = Colours == 1 && uses_momentum(steps);
    // From a zero guess the first sweep needs no neighbours, so loading can do it.
    const SweepCount first = Colours == 1 && vectors.start == Start::zero ? 1 : 0;
    const Transfer load_box = [&](const Box &box) {
      load(box, vectors, first > 0 ? steps.front().weight : 0, momentum);
    };
    const int result = static_cast<int>((length(steps) - first) % 2);
    const Transfer store_box = [&](const Box &box) { store(box, vectors, iterate(result)); };
    // Copying in and out rides along with the first and last pass over memory, unless messages come between.
    const bool rides = !halo_.is_needed() && first < length(steps);
    newer_ = 0;
    if (!rides) load_box(halo_.hull());
    for (SweepCount done = first; done < length(steps); done += tuning_.halo_depth) {
      std::vector<Field> fields{iterate(newer_)};
      if (momentum) fields.push_back(iterate(1 - newer_));
      if (done == first) fields.push_back(rhs_);
      const auto count = static_cast<int>(std::min<SweepCount>(tuning_.halo_depth, length(steps) - done));
      exchange_and_sweep(fields, {&steps[done], count, rides && done == first ? load_box : nullptr,
                                  rides && done + count == length(steps) ? store_box : nullptr});
    }
    if (!rides) store_box(halo_.hull());
    settle_faces(vectors, amplification(steps, 1.0));
    const double flops_per_point = (2.0 * static_cast<double>(stencil_.taps.size()) + (momentum ? 5 : 3)) / Colours;
    SRJ_CALL(PetscLogFlops(flops_per_point * static_cast<double>(halo_.hull().volume() * (length(steps) - first))));
  }

 private:
  int lanes() const { return tuning_.kernels->vector_bytes / static_cast<int>(sizeof(Real)); }

  Field iterate([[maybe_unused]] int array) const {
    if constexpr (Colours == 1)
      return {x_[array]};
    else
      return x_;
  }

  std::ptrdiff_t local_row(const Piece &piece, const Point &at) const {
    return piece.first_row - first_row_ + piece.box.index(at);
  }

  void load(const Box &part, const LocalVectors &vectors, double first_weight, bool momentum) {
    const double scale = vectors.scale;
    for (const Piece &piece : pieces_) {
      const Box box = piece.box.clipped_to(part);
      box.for_each_line([&](const Point &first) {
        layout_.for_each_segment(first, box.extent(0), [&](const Segment &segment) {
          const std::ptrdiff_t row = local_row(piece, first) + segment.skip, count = segment.count;
          const PetscScalar *inverse_diagonal = vectors.inverse_diagonal + row, *b = vectors.b + row,
                            *guess = vectors.x + row;
          Real *rhs = rhs_[segment.colour] + segment.index, *x = x_[segment.colour] + segment.index;
          for (std::ptrdiff_t i = 0; i < count; i++)
            rhs[i] = static_cast<Real>(scale * real_part(inverse_diagonal[Colours * i] * b[Colours * i]));
          if (vectors.start == Start::zero)
            for (std::ptrdiff_t i = 0; i < count; i++) x[i] = static_cast<Real>(first_weight) * rhs[i];
          else
            for (std::ptrdiff_t i = 0; i < count; i++) x[i] = static_cast<Real>(scale * real_part(guess[Colours * i]));
          if (momentum) std::fill_n(x_[1] + segment.index, count, Real{0});
        });
      });
    }
  }

  void store(const Box &part, const LocalVectors &vectors, const Field &result) const {
    const double unscale = 1 / vectors.scale;
    for (const Piece &piece : pieces_) {
      const Box box = piece.box.clipped_to(part);
      box.for_each_line([&](const Point &first) {
        layout_.for_each_segment(first, box.extent(0), [&](const Segment &segment) {
          const Real *from = result[segment.colour] + segment.index;
          PetscScalar *to = vectors.x + local_row(piece, first) + segment.skip;
          for (std::ptrdiff_t i = 0; i < segment.count; i++) to[Colours * i] = unscale * from[i];
        });
      });
    }
  }

  // On the decoupled faces the sweeps only multiply the error by `factor`.
  void settle_faces(const LocalVectors &vectors, double factor) const {
    const auto settle = [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
      for (std::ptrdiff_t i = begin; i < end; i++) {
        const PetscScalar solution = vectors.inverse_diagonal[i] * vectors.b[i];
        vectors.x[i] = solution + factor * ((vectors.start == Start::zero ? PetscScalar(0) : vectors.x[i]) - solution);
      }
    };
    for (const Piece &piece : pieces_) {
      const Box coupled = piece.box.clipped_to(stencil_.coupled);
      piece.box.for_each_line([&](const Point &first) {
        const std::ptrdiff_t row = local_row(piece, first);
        const int count = coupled.has_line(first[1], first[2]) ? coupled.extent(0) : 0;
        const int skipped = count > 0 ? coupled.low[0] - first[0] : 0;
        settle(row, row + skipped);
        settle(row + skipped + count, row + piece.box.extent(0));
      });
    }
  }

  // Calls copy(values, count, place in the message).
  template <class Copy>
  void for_each_halo_segment(const std::vector<Field> &fields, const Box &box, Copy copy) const {
    std::ptrdiff_t packed = 0;
    for (const Field &field : fields)
      box.for_each_line([&](const Point &first) {
        layout_.for_each_segment(first, box.extent(0), [&](const Segment &segment) {
          copy(field[segment.colour] + segment.index, segment.count, packed);
          packed += segment.count;
        });
      });
  }

  // What each sweep can compute before the halo arrives. Lines are swept whole, so they must not cross the halo.
  std::vector<Box> interiors(int count) const {
    const Box &hull = halo_.hull(), &extended = halo_.extended();
    std::vector<Box> boxes(count);
    if (!tuning_.overlap || !halo_.is_needed() || pieces_.size() != 1 || extended.extent(0) != hull.extent(0))
      return boxes;
    for (int step = 0; step < count; step++) {
      boxes[step] = hull.grown({0, stencil_.reach[1], stencil_.reach[2]}, -(step + 1));
      for (int axis = 1; axis < 3; axis++) {
        if (extended.low[axis] == hull.low[axis]) boxes[step].low[axis] = hull.low[axis];
        if (extended.high[axis] == hull.high[axis]) boxes[step].high[axis] = hull.high[axis];
      }
    }
    return boxes;
  }

  void exchange_and_sweep(const std::vector<Field> &fields, const Batch &batch) {
    const int count = batch.count;
    halo_.begin(fields.size() * sizeof(Real), [&](const Box &box, void *buffer) {
      for_each_halo_segment(fields, box, [&](const Real *values, int size, std::ptrdiff_t packed) {
        std::copy_n(values, size, static_cast<Real *>(buffer) + packed);
      });
    });
    const std::vector<Box> early = interiors(count);
    if (!early.front().empty()) sweep(batch, early, std::vector<Box>(count));
    halo_.end([&](const Box &box, const void *buffer) {
      for_each_halo_segment(fields, box, [&](Real *values, int size, std::ptrdiff_t packed) {
        std::copy_n(static_cast<const Real *>(buffer) + packed, size, values);
      });
    });
    // The part of the margin that still matters shrinks with each sweep.
    std::vector<Box> regions(count);
    for (int step = 0; step < count; step++)
      regions[step] = halo_.hull().grown(stencil_.reach, count - 1 - step).clipped_to(halo_.extended());
    sweep(batch, regions, early);
    newer_ = (newer_ + count) % 2;
  }

  // Sweeps each step's region, less what is already done.
  void sweep(const Batch &batch, const std::vector<Box> &regions, const std::vector<Box> &done) const {
    const Box &box = layout_.box;
    const Step *steps = batch.steps;
    const int count = batch.count;
    const auto target_of = [&](int step) { return (newer_ + step + 1) % 2; };
    std::vector<LineSweep<Real>> sweeps;
    for (int step = 0; step < count; step++) {
      const int target = target_of(step), colour = target % Colours;
      sweeps.push_back({x_[1 - target], x_[target], rhs_[colour], static_cast<Real>(steps[step].weight),
                        static_cast<Real>(steps[step].momentum), !stencil_.centre_is_constant,
                        static_cast<Real>(stencil_.centre), box.extent(0), layout_.line_stride, stencil_.is_star,
                        static_cast<int>(tap_offsets_.size()), tap_offsets_.data(), coefficients_[colour].runs.data(),
                        coefficients_[colour].values.data()});
    }
    const auto sweep_lines = [&](int step, int begin, int end, int z) {
      if (begin >= end) return;
      const int colour = target_of(step) % Colours;
      const LineRuns *lines =
          &coefficients_[colour].lines[std::ptrdiff_t{z - box.low[2]} * box.extent(1) + (begin - box.low[1])];
      const std::ptrdiff_t first = layout_.line_start(begin, z);
      if constexpr (Colours == 2)
        tuning_.kernels->sweep_colour(sweeps[step], first, lines, end - begin,
                                      colour ^ colour_of<Colours>({box.low[0], begin, z}));
      else if constexpr (std::is_same_v<Real, float>)
        tuning_.kernels->sweep_float(sweeps[step], first, lines, end - begin);
      else
        tuning_.kernels->sweep_double(sweeps[step], first, lines, end - begin);
    };
    const int passes = (count + tuning_.tile_depth - 1) / tuning_.tile_depth;
    for (int pass = 0; pass < passes; pass++)
      for_each_tile_row(
          count * pass / passes - (pass == 0 && batch.before ? 1 : 0),
          count * (pass + 1) / passes + (pass + 1 == passes && batch.after ? 1 : 0), box, stencil_.reach,
          tuning_.tile_lines, [&](int step) -> const Box & { return regions[std::clamp(step, 0, count - 1)]; },
          [&](int step, int begin, int end, int z) {
            if (step < 0 || step == count)
              return (step < 0 ? batch.before : batch.after)({{box.low[0], begin, z}, {box.high[0], end, z + 1}});
            const Box &hole = done[step];
            if (!hole.has_line(hole.low[1], z)) return sweep_lines(step, begin, end, z);
            sweep_lines(step, begin, std::min(end, hole.low[1]), z);
            sweep_lines(step, std::max(begin, hole.high[1]), end, z);
          });
  }

  const Stencil &stencil_;
  Tuning tuning_;
  std::vector<Piece> pieces_;
  PetscInt first_row_;
  Halo halo_;
  Layout<Colours> layout_;
  std::array<Coefficients<Real>, Colours> coefficients_;
  std::vector<std::ptrdiff_t> tap_offsets_;
  AlignedArray<Real> storage_;
  std::array<Real *, 2> x_{};
  Field rhs_{};
  int newer_ = 0;  // the array of x_ that the last sweep wrote
};

}  // namespace

std::unique_ptr<TunedPath> make_stencil_path(const Stencil &stencil, const AijRows &rows,
                                             const PetscScalar *inverse_diagonal, Precision precision,
                                             const Tuning &tuning) {
  if (precision == Precision::alternating)
    return std::make_unique<StencilPath<float, 2>>(stencil, rows, inverse_diagonal, tuning);
  if (precision == Precision::single)
    return std::make_unique<StencilPath<float, 1>>(stencil, rows, inverse_diagonal, tuning);
  return std::make_unique<StencilPath<double, 1>>(stencil, rows, inverse_diagonal, tuning);
}

}  // namespace srj
