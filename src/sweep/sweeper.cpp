#include "sweep/sweeper.hpp"

#include <cmath>

#include "support/events.hpp"
#include "support/floating_point.hpp"
#include "sweep/sparse/sparse_path.hpp"
#include "sweep/stencil/stencil_path.hpp"

namespace srj {
namespace {

// Below these sizes the sweeps that float adds outweigh the time that it saves.
constexpr double least_points_for_float = 1e4, least_nonzeros_for_float = 5e5;
// A sparse copy takes as long to make as this many generic sweeps.
constexpr SweepCount sweeps_for_a_copy = 6;
// With Gershgorin's bound within this factor of 1, float has room for the weights and for the solution.
constexpr double float_range = 1e10;

}  // namespace

double scale_for(double magnitude) {
  return std::isnormal(magnitude) ? std::ldexp(1.0, -std::min(std::ilogb(magnitude), 1022)) : 1;
}

double largest_product(const PetscScalar *inverse_diagonal, Vec b) {
  const PetscInt size = local_size(b);
  const ReadArray values(b);
  // Several running maxima hide the latency of each.
  constexpr PetscInt chains = 8;
  std::array<double, chains> largest{};
  const auto size_at = [&](PetscInt i) { return std::abs(real_part(inverse_diagonal[i] * values[i])); };
  for (PetscInt i = 0; i + chains <= size; i += chains)
    for (PetscInt k = 0; k < chains; k++) largest[k] = std::max(largest[k], size_at(i + k));
  for (PetscInt i = size - size % chains; i < size; i++) largest[0] = std::max(largest[0], size_at(i));
  return max_over(comm_of(b), *std::max_element(largest.begin(), largest.end()));
}

Sweeper::Sweeper(Mat matrix, PC pc, DM dm, Vec model, Paths paths)
    : matrix_(matrix),
      pc_(pc),
      paths_(paths),
      structure_(structure_of(op(), dm, model)),
      spare_model_(inverse_diagonal() ? OwnedVec() : vector_like(model)),
      model_(inverse_diagonal() ? inverse_diagonal() : static_cast<Vec>(spare_model_)),
      not_tuned_(paths == Paths::generic ? "the generic kernel was asked for"
                 : !has_tuned_scalars    ? untuned_scalars
                                         : structure_.unreadable),
      machine_(machine_of(comm_of(pc))) {
  if (is_tuned() && paths == Paths::local_copy && stores_upper_triangle(matrix))
    not_tuned_ = "a rank of an sbaij smoother cannot read its rows by itself";
  if (is_tuned() && !sweeps_stencil()) ghosts_.emplace(*read_rows(matrix, comm_of(pc)));
}

Variant Sweeper::fastest_variant() const {
  const bool is_large = stencil() ? static_cast<double>(rows_of(matrix_)) >= least_points_for_float
                                  : structure_.nonzeros >= least_nonzeros_for_float;
  if (!is_tuned() || !is_large || !(*gershgorin() > 1 / float_range && *gershgorin() < float_range))
    return Variant::jacobi_double;
  return sweeps_stencil() && stencil()->has_two_colours() ? Variant::red_black_float : Variant::jacobi_float;
}

TunedPath &Sweeper::tuned_path(Variant variant) {
  if (tuned_ && tuned_variant_ == variant) return *tuned_;
  const LoggedScope scope(events.set_up);
  tuned_.reset();
  const std::unique_ptr<Rows> read = read_rows(matrix_, comm_of(pc_));
  const Rows &rows = *read;
  const ReadArray diagonal(row_factors());
  if (sweeps_stencil()) tuning_ = tuning_for(rows.comm, *stencil(), variant, machine_);
  tuned_ = sweeps_stencil() ? make_stencil_path(*stencil(), rows, diagonal, variant, tuning_)
                            : make_sparse_path(rows, diagonal, variant, *ghosts_, machine_,
                                               {structure_.block_factor.get(), structure_.block_size});
  tuned_variant_ = variant;
  return *tuned_;
}

void Sweeper::read_own_rows_again(bool keep_bound) {
  tuned_.reset();
  if (!keep_bound || !inverse_diagonal() || !gershgorin() || stores_upper_triangle(matrix_)) return;
  const std::unique_ptr<Rows> read = read_rows(matrix_, comm_of(pc_));
  const Rows &rows = *read;
  const WriteArray diagonal(row_factors());
  std::vector<double> excess(rows.count);
  for (PetscInt row = 0; row < rows.count; row++) {
    excess[row] = std::max(1.0, rows.row_bound(row, diagonal[row]) / *gershgorin());
    diagonal[row] /= excess[row];
  }
  generic_.divide_rows(excess);
}

void Sweeper::run(const Steps &steps, Vec b, Vec x, const RunMode &mode) {
  const auto [start, variant, transposed, known_magnitude] = mode;
  sweeps_so_far_ += length(steps);
  const bool copy_would_not_pay =
      !tuned_ && !stencil() && variant == Variant::jacobi_float && sweeps_so_far_ < sweeps_for_a_copy;
  last_detour_ = transposed                         ? "the solve is transposed"
                 : !is_on_host(b) || !is_on_host(x) ? "the vectors are not plain host vectors"
                 : copy_would_not_pay               ? "so few sweeps do not pay for a copy of the matrix"
                                                    : "";
  if (!is_tuned() || !last_detour_.empty() || steps.empty()) {
    const LoggedScope scope(events.sweeps);
    generic_.run(op(transposed), steps, b, x, start);
    return;
  }
  TunedPath &path = tuned_path(variant);
  const LoggedScope scope(events.sweeps);
  const bool is_float = variant != Variant::jacobi_double;
  const ReadArray diagonal(row_factors());
  double magnitude = is_float ? known_magnitude : 1;
  if (magnitude == 0)
    magnitude = std::max(largest_product(diagonal, b), start == Start::guess ? norm(x, NORM_INFINITY) : 0);
  const ReadArray rhs(b);
  const WriteArray solution(x);
  const FlushSubnormals flush(is_float);
  path.run(steps, {diagonal, rhs, solution, start, scale_for(magnitude)});
}

void Sweeper::run_watched(const Steps &steps, Vec b, Vec x, bool transposed,
                          const GenericPath::AfterSweep &after_sweep) {
  last_detour_ = "every sweep is monitored";
  generic_.run(op(transposed), steps, b, x, Start::zero, after_sweep);
}

std::string Sweeper::description() const {
  if (!is_tuned() || !last_detour_.empty())
    return text("generic; no tuned kernel because ", is_tuned() ? last_detour_ : not_tuned_);
  const std::string variant = tuned_ ? text(", ", variant_names[static_cast<int>(tuned_variant_)]) : "";
  if (!sweeps_stencil())
    return text("tuned sparse", variant, "; no stencil kernel because ",
                stencil() ? "a smoother on several ranks copies only its own rows" : structure_.not_stencil);
  const Point &size = stencil()->grid.size;
  std::string shape =
      text("tuned stencil, ", stencil()->taps.size() + 1, "-point ", stencil()->is_star ? "star" : "stencil", " on ",
           size[0], " x ", size[1], " x ", size[2], variant);
  if (!tuned_) return shape;
  return text(shape, ", ", tuning_.kernels->name, ", tiles of ", tuning_.tile_lines, " lines by ", tuning_.tile_depth,
              " sweeps, halo for ", tuning_.halo_depth);
}

}  // namespace srj
