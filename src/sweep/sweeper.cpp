#include "sweep/sweeper.hpp"

#include <cmath>

#include "support/events.hpp"
#include "support/vectorised.hpp"
#include "sweep/sparse/slice_operator.hpp"
#include "sweep/stencil/stencil_operator.hpp"

namespace srj {
namespace {

// On a smaller stencil the sweeps that float adds outweigh the time that it saves.
constexpr double least_points_for_float = 1e4;
// The same for a sparse matrix, whose indices do not shrink in float.
constexpr double least_nonzeros_for_float = 5e5;
// A sparse copy takes as long to make as this many generic sweeps.
constexpr SweepCount sweeps_for_a_copy = 6;
// From this many sweeps on, it pays to ask all ranks whether the imaginary part is zero. A smoother has fewer.
constexpr SweepCount sweeps_for_a_reduction = 16;
// With Gershgorin's bound within this factor of 1, float has room for the weights and for the solution.
constexpr double float_range = 1e10;

}  // namespace

double scale_for(double magnitude) {
  return std::isnormal(magnitude) ? std::ldexp(1.0, -std::min(std::ilogb(magnitude), 1022)) : 1;
}

double largest_product(const double *inverse_diagonal, Vec b) {
  const PetscInt size = local_size(b);
  const ReadArray array(b);
  const std::array<double, running_sums> largest = vectorised([=, values = array.data()] {
    std::array<double, running_sums> most{};
    for_each_in_chains(0, size, [&](std::ptrdiff_t i, int chain) {
      const double value =
          std::abs(inverse_diagonal[i]) * (std::abs(std::real(values[i])) + std::abs(std::imag(values[i])));
      most[chain] = value > most[chain] ? value : most[chain];
    });
    return most;
  });
  return max_over(comm_of(b), *std::max_element(largest.begin(), largest.end()));
}

Sweeper::Sweeper(Mat matrix, PC pc, DM dm, Vec model, Paths paths)
    : matrix_(matrix),
      pc_(pc),
      paths_(paths),
      structure_(structure_of(op(), dm, model)),
      spare_model_(inverse_diagonal() ? OwnedVec() : vector_like(model)),
      model_(inverse_diagonal() ? inverse_diagonal() : static_cast<Vec>(spare_model_)),
      not_tuned_(paths == Paths::generic ? Obstacle::generic_kernel
                 : !has_tuned_scalars    ? Obstacle::scalars
                                         : structure_.unreadable),
      machine_(machine_of(comm_of(pc))) {
  if (is_tuned() && paths == Paths::local_copy && stores_upper_triangle(matrix)) not_tuned_ = Obstacle::sbaij_smoother;
  if (is_tuned() && !sweeps_stencil()) ghosts_.emplace(*read_rows(matrix, comm_of(pc)));
}

Variant Sweeper::fastest_variant() const {
  const bool is_large = stencil() ? static_cast<double>(rows_of(matrix_)) >= least_points_for_float
                                  : structure_.nonzeros >= least_nonzeros_for_float;
  if (!is_tuned() || !is_large || !(*gershgorin() > 1 / float_range && *gershgorin() < float_range))
    return Variant::jacobi_double;
  return sweeps_stencil() && stencil()->has_two_colours() ? Variant::red_black_float : Variant::jacobi_float;
}

void Sweeper::prepare(Variant variant) {
  if (tuned_variant_ == variant) return;
  const LoggedScope scope(events.set_up);
  tuned_.reset();
  const std::unique_ptr<Rows> rows = read_rows(matrix_, comm_of(pc_));
  const RealParts diagonal(row_factors());
  if (sweeps_stencil()) {
    tuning_ = tuning_for(rows->comm, *stencil(), variant, machine_);
    tuned_ = make_stencil_operator(*stencil(), *rows, diagonal, variant, tuning_);
  } else {
    tuned_ = make_slice_operator(*rows, diagonal, *ghosts_, machine_, variant != Variant::jacobi_double,
                                 {structure_.block_factor.get(), structure_.block_size});
  }
  tuned_variant_ = variant;
}

void Sweeper::precondition(Vec residual, Vec update) const {
  op(is_transposed_).precondition(residual, update);
  if (row_divisors_.empty()) return;
  const WriteArray values(update);
  for (std::size_t row = 0; row < row_divisors_.size(); row++) values[row] /= row_divisors_[row];
}

void Sweeper::read_own_rows_again(bool keep_bound) {
  tuned_variant_.reset();
  if (!keep_bound || !inverse_diagonal() || !gershgorin() || stores_upper_triangle(matrix_)) return;
  const std::unique_ptr<Rows> read =
      structure_.unreadable ? sizes_of(matrix_, comm_of(pc_)) : read_rows(matrix_, comm_of(pc_));
  const Rows &rows = *read;
  const WriteArray diagonal(row_factors());
  row_divisors_.resize(rows.count, 1);
  for_each_disc(rows, [&](int row, double centre, double radius) {
    const double excess = std::max(1.0, bound_of(centre, radius, std::abs(diagonal[row])) / *gershgorin());
    diagonal[row] /= excess;
    row_divisors_[row] *= excess;
  });
}

void Sweeper::run(const Steps &steps, Vec b, Vec x, const RunMode &mode) {
  const auto [start, variant, transposed, known_magnitude] = mode;
  sweeps_so_far_ += length(steps);
  const bool copy_would_not_pay =
      !tuned_variant_ && !stencil() && variant == Variant::jacobi_float && sweeps_so_far_ < sweeps_for_a_copy;
  last_detour_ = transposed                         ? Obstacle::transposed
                 : !is_on_host(b) || !is_on_host(x) ? Obstacle::vectors
                 : copy_would_not_pay               ? Obstacle::few_sweeps
                                                    : Obstacle::none;
  if (!is_tuned() || last_detour_ || steps.empty()) {
    const LoggedScope scope(events.sweeps);
    is_transposed_ = transposed;
    return generic_.sweep(steps, b, x, start);
  }
  prepare(variant);
  const LoggedScope scope(events.sweeps);
  const bool is_float = variant != Variant::jacobi_double;
  const RealParts diagonal(row_factors());
  double magnitude = is_float ? known_magnitude : 1;
  if (magnitude == 0)
    magnitude = std::max(largest_product(diagonal, b), start == Start::guess ? norm(x, NORM_INFINITY) : 0);
  tuned_->sweep_vectors(steps, {b, {}, diagonal}, x, start, scale_for(magnitude));
  if (!has_complex_scalars) return;
  if (length(steps) < sweeps_for_a_reduction || has_imaginary_part(b) ||
      (start == Start::guess && has_imaginary_part(x)))
    tuned_->sweep_vectors(steps, {b, {}, diagonal, Part::imaginary}, x, start, scale_for(magnitude));
  else
    SRJ_CALL(VecRealPart(x));
}

void Sweeper::run_watched(const Steps &steps, Vec b, Vec x, bool transposed,
                          const MatOperator::AfterSweep &after_sweep) {
  last_detour_ = Obstacle::monitored;
  is_transposed_ = transposed;
  generic_.sweep(steps, b, x, Start::zero, after_sweep);
}

std::string Sweeper::description() const {
  if (!is_tuned() || last_detour_)
    return text("generic; no tuned kernel because ", (is_tuned() ? last_detour_ : not_tuned_).words());
  const std::string variant = tuned_variant_ ? text(", ", variant_names[static_cast<int>(*tuned_variant_)]) : "";
  if (!sweeps_stencil())
    return text("tuned sparse", variant, "; no stencil kernel because ",
                stencil() ? "a smoother on several ranks copies only its own rows" : structure_.not_stencil);
  const Point &size = stencil()->grid.size;
  std::string shape =
      text("tuned stencil, ", stencil()->taps.size() + 1, "-point ", stencil()->is_star ? "star" : "stencil", " on ",
           size[0], " x ", size[1], " x ", size[2], variant);
  if (!tuned_variant_) return shape;
  return text(shape, ", ", tuning_.kernels->name, ", tiles of ", tuning_.tile_lines, " lines by ", tuning_.tile_depth,
              " sweeps, halo for ", tuning_.halo_depth);
}

}  // namespace srj
