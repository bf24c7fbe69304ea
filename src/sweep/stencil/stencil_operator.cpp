#include "sweep/stencil/stencil_operator.hpp"
#include <deque>
#include "operator/stencil/coefficients.hpp"
#include "sweep/stencil/grid_operator.hpp"

namespace srj {
namespace {

// With two colours, each has its own coefficients, and a step changes one of them in place.
template <class Real, int Colours>
class StencilOperator final : public GridOperator<Real, Colours> {
  using Base = GridOperator<Real, Colours>;
  using Base::patch_, Base::layout_, Base::tuning_, Base::x, Base::spare, Base::rhs;

 public:
  StencilOperator(const Stencil &stencil, const Rows &rows, const double *inverse_diagonal, const Tuning &tuning)
      : Base(std::make_shared<Patch>(rows.comm, stencil, tuning.halo_depth, stencil.reach[0], lanes(tuning), Colours),
             tuning),
        stencil_(stencil),
        coefficients_(copy_coefficients<Real, Colours>(stencil, rows, inverse_diagonal, patch_->halo, lanes(tuning))) {
    for (const Point &tap : stencil.taps) tap_offsets_.push_back(layout_.offset(tap));
  }

  std::string kernel() const override { return "stencil"; }

  // On the decoupled faces the sweeps only multiply the error by a factor.
  void sweep_vectors(const Steps &steps, const Port &b, Vec iterate, Start start, double scale) override {
    Base::sweep_vectors(steps, b, iterate, start, scale);
    const ReadArray source(b.vector);
    const WriteArray result(iterate);
    const PartOf from(source.data(), b.part);
    const PartOf to(result.data(), b.part);
    const auto sweep_rows = [&, factor = amplification(steps, 1.0)](std::ptrdiff_t begin, std::ptrdiff_t end) {
      for (std::ptrdiff_t i = begin; i < end; i++) {
        const double solution = b.factors[i] * from[i];
        to[i] = solution + factor * ((start == Start::zero ? 0 : to[i]) - solution);
      }
    };
    for (const Piece &piece : patch_->pieces) {
      const Box coupled = piece.box.clipped_to(stencil_.coupled);
      piece.box.for_each_line([&](const Point &first) {
        const std::ptrdiff_t row = piece.first_row + piece.box.index(first);
        const int count = coupled.has_line(first[1], first[2]) ? coupled.extent(0) : 0;
        const int skipped = count > 0 ? coupled.low[0] - first[0] : 0;
        sweep_rows(row, row + skipped);
        sweep_rows(row + skipped + count, row + piece.box.extent(0));
      });
    }
  }

 private:
  static int lanes(const Tuning &tuning) { return tuning.kernels->vector_bytes / static_cast<int>(sizeof(Real)); }

  struct Sweep {
    LineSweep<Real> lines;
    int colour;
  };

  void add_sweep(const Step &step, SweepCount index) override {
    const int colour = static_cast<int>(index + 1) % Colours;
    GridField *in = grid_field(x), *out = Colours == 1 ? grid_field(spare) : in, *source = grid_field(rhs);
    const Sweep &sweep = sweeps_.emplace_back(
        Sweep{{in->values<Real>(Colours - 1 - colour), out->values<Real>(colour), source->values<Real>(colour),
               static_cast<Real>(step.weight), static_cast<Real>(step.momentum), !stencil_.centre_is_constant,
               static_cast<Real>(stencil_.centre), layout_.box.extent(0), layout_.line_stride, stencil_.is_star,
               static_cast<int>(tap_offsets_.size()), tap_offsets_.data(), coefficients_[colour].runs.data(),
               coefficients_[colour].values.data()},
              colour});
    this->tasks_.push_back({[this, &sweep](const Lines &lines) { sweep_lines(sweep, lines); },
                            out,
                            {source, step.momentum != 0 ? out : nullptr},
                            in});
    if (Colours == 1) std::swap(x, spare);
    flops_ += (2.0 * static_cast<double>(tap_offsets_.size()) + (Colours == 1 && step.momentum != 0 ? 5 : 3)) / Colours;
  }

  void execute() override {
    Base::execute();
    sweeps_.clear();
    this->log_sweep(std::exchange(flops_, 0));
  }

  void sweep_lines(const Sweep &sweep, const Lines &lines) const {
    const Box &box = layout_.box;
    const LineRuns *runs =
        &coefficients_[sweep.colour]
             .lines[std::ptrdiff_t{lines.z - box.low[2]} * box.extent(1) + (lines.begin - box.low[1])];
    const std::ptrdiff_t first = layout_.line_start(lines.begin, lines.z);
    const StencilKernels &kernels = *tuning_.kernels->stencil;
    if constexpr (Colours == 2)
      kernels.sweep_colour(sweep.lines, first, runs, lines.end - lines.begin,
                           sweep.colour ^ colour_of<Colours>({box.low[0], lines.begin, lines.z}));
    else
      in_precision<Real> (&kernels)(sweep.lines, first, runs, lines.end - lines.begin);
  }

  const Stencil &stencil_;
  std::array<Coefficients<Real>, Colours> coefficients_;
  std::vector<std::ptrdiff_t> tap_offsets_;
  std::deque<Sweep> sweeps_;  // of the tasks that have yet to run
  double flops_ = 0;          // of those, for each point
};

}  // namespace

std::unique_ptr<Operator> make_stencil_operator(const Stencil &stencil, const Rows &rows,
                                                const double *inverse_diagonal, Variant variant, const Tuning &tuning) {
  if (variant == Variant::red_black_float)
    return std::make_unique<StencilOperator<float, 2>>(stencil, rows, inverse_diagonal, tuning);
  if (variant == Variant::jacobi_float)
    return std::make_unique<StencilOperator<float, 1>>(stencil, rows, inverse_diagonal, tuning);
  return std::make_unique<StencilOperator<double, 1>>(stencil, rows, inverse_diagonal, tuning);
}

}  // namespace srj
