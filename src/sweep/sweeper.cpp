#include "sweep/sweeper.hpp"

#include <petscdm.h>

#include <cmath>
#include <type_traits>

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

#include "support/events.hpp"
#include "support/text.hpp"
#include "sweep/sparse_path.hpp"
#include "sweep/stencil/stencil_path.hpp"

namespace srj {
namespace {

constexpr bool has_tuned_scalars = std::is_same_v<PetscScalar, double>;

// Below these sizes the sweeps that float adds outweigh the time that it saves.
constexpr double least_points_for_float = 1e4, least_nonzeros_for_float = 5e5;

// The front that spreads from a point source passes through float's subnormal range, which is slow on x86.
class FlushSubnormals {
#if defined(__SSE2__)
 public:
  explicit FlushSubnormals(bool flush) { _mm_setcsr(saved_ | (flush ? flush_and_treat_as_zero : 0)); }
  ~FlushSubnormals() { _mm_setcsr(saved_); }

 private:
  static constexpr unsigned flush_and_treat_as_zero = 0x8040;
  unsigned saved_ = _mm_getcsr();
#else
 public:
  explicit FlushSubnormals(bool) {}
#endif
};

double largest_input(const LocalVectors &vectors, Vec b) {
  PetscInt size = 0;
  SRJ_CALL(VecGetLocalSize(b, &size));
  // Several running maxima hide the latency of each.
  constexpr PetscInt chains = 8;
  std::array<double, chains> largest{};
  const auto scan = [&](auto value) {
    for (PetscInt i = 0; i + chains <= size; i += chains)
      for (PetscInt k = 0; k < chains; k++) largest[k] = std::max(largest[k], std::abs(real_part(value(i + k))));
    for (PetscInt i = size - size % chains; i < size; i++)
      largest[0] = std::max(largest[0], std::abs(real_part(value(i))));
  };
  scan([&](PetscInt i) { return vectors.inverse_diagonal[i] * vectors.b[i]; });
  if (vectors.start == Start::guess) scan([&](PetscInt i) { return vectors.x[i]; });
  return max_over(comm_of(b), *std::max_element(largest.begin(), largest.end()));
}

}  // namespace

Sweeper::Sweeper(Mat matrix, PC pc, DM dm, bool allow_tuned) : matrix_(matrix), pc_(pc) {
  const LoggedScope scope(events.set_up);
  if (has_type(pc, {PCJACOBI, PCNONE})) {
    // Asking the PC itself covers all its variants, a separate Pmat and a reused diagonal.
    const OwnedVec ones = vector_for(matrix);
    inverse_diagonal_ = vector_like(ones);
    SRJ_CALL(VecSet(ones, 1));
    SRJ_CALL(PCApply(pc, ones, inverse_diagonal_));
  }
  not_tuned_ = obstacle_to_reading();
  if (is_tuned()) read_matrix(dm);
  if (!has_tuned_scalars) not_tuned_ = "PETSc's scalars are not real double precision";
  if (!allow_tuned) not_tuned_ = "the generic kernel was asked for";
  gains_from_float_ &= is_tuned();
}

std::string Sweeper::obstacle_to_reading() const {
  if (!inverse_diagonal_) return text("the PC is ", type_of(pc_), ", not jacobi or none");
  if (!has_type(matrix_, {MATSEQAIJ, MATMPIAIJ}))
    return text("the matrix is ", type_of(matrix_), ", not seqaij or mpiaij");
  if (!is_on_host(inverse_diagonal_)) return "the vectors are not plain host vectors";
  if (rows_of(matrix_) == 0) return "the matrix is empty";
  return "";
}

void Sweeper::recognise_stencil(DM dm, const AijRows &rows, const PetscScalar *inverse_diagonal) {
  DM matrix_dm = nullptr;
  SRJ_CALL(MatGetDM(matrix_, &matrix_dm));
  std::optional<Grid> grid = grid_of_dm(matrix_dm ? matrix_dm : dm, rows);
  if (!grid) grid = grid_of_diagonals(rows);
  if (grid) stencil_ = survey(*grid, rows, inverse_diagonal);
  not_stencil_ = grid ? "a nonzero lies more than 2 grid points from its row"
                      : "there is no DMDA with one unknown a point, and the diagonals show no grid";
}

void Sweeper::read_matrix(DM dm) {
  const AijRows rows(matrix_);
  const ReadArray inverse_diagonal(inverse_diagonal_);
  if (has_tuned_scalars) recognise_stencil(dm, rows, inverse_diagonal);
  if (stencil_) {
    gershgorin_ = stencil_->gershgorin;
    gains_from_float_ = static_cast<double>(rows_of(matrix_)) >= least_points_for_float;
  } else {
    double bound = 0, nonzeros = static_cast<double>(rows.own.begin(rows.count) + rows.ghost.begin(rows.count));
    for (PetscInt row = 0; row < rows.count; row++) bound = std::max(bound, rows.row_bound(row, inverse_diagonal[row]));
    gershgorin_ = max_over(comm_of(matrix_), bound);
    reduce(comm_of(matrix_), &nonzeros, 1, MPI_SUM);
    gains_from_float_ = nonzeros >= least_nonzeros_for_float;
  }
  gains_from_float_ &= *gershgorin_ > 1e-10 && *gershgorin_ < 1e10;
}

Precision Sweeper::fastest_precision() const {
  return !gains_from_float_                        ? Precision::full
         : stencil_ && stencil_->has_two_colours() ? Precision::alternating
                                                   : Precision::single;
}

TunedPath &Sweeper::tuned_path(Precision precision) {
  if (tuned_ && tuned_precision_ == precision) return *tuned_;
  const LoggedScope scope(events.set_up);
  tuned_.reset();
  const AijRows rows(matrix_);
  const ReadArray inverse_diagonal(inverse_diagonal_);
  if (stencil_) tuning_ = tuning_for(comm_of(matrix_), *stencil_, precision);
  tuned_ = stencil_ ? make_stencil_path(*stencil_, rows, inverse_diagonal, precision, tuning_)
                    : make_sparse_path(rows, inverse_diagonal, precision);
  tuned_precision_ = precision;
  return *tuned_;
}

void Sweeper::run(const Steps &steps, Vec b, Vec x, const RunMode &mode) {
  const auto [start, precision, transposed, magnitude] = mode;
  last_detour_ = transposed                         ? "the solve is transposed"
                 : !is_on_host(b) || !is_on_host(x) ? "the vectors are not plain host vectors"
                                                    : "";
  if (!is_tuned() || !last_detour_.empty() || steps.empty()) {
    const LoggedScope scope(events.sweeps);
    generic_.run(op(transposed), steps, b, x, start);
    return;
  }
  TunedPath &path = tuned_path(precision);
  const LoggedScope scope(events.sweeps);
  const ReadArray inverse_diagonal(inverse_diagonal_), rhs(b);
  const WriteArray solution(x);
  LocalVectors vectors{inverse_diagonal, rhs, solution, start, 1};
  if (precision != Precision::full) {
    const double size = magnitude > 0 ? magnitude : largest_input(vectors, b);
    if (std::isnormal(size)) vectors.scale = std::ldexp(1.0, -std::min(std::ilogb(size), 1022));
  }
  const FlushSubnormals flush(precision != Precision::full);
  path.run(steps, vectors);
}

void Sweeper::run_watched(const Steps &steps, Vec b, Vec x, bool transposed,
                          const GenericPath::AfterSweep &after_sweep) {
  last_detour_ = "every sweep is monitored";
  generic_.run(op(transposed), steps, b, x, Start::zero, after_sweep);
}

std::string Sweeper::description() const {
  if (!is_tuned() || !last_detour_.empty())
    return text("generic; no tuned kernel because ", is_tuned() ? last_detour_ : not_tuned_);
  const std::string precision =
      !tuned_ ? ""
              : std::array{", double", ", float", ", float, alternating colours"}[static_cast<int>(tuned_precision_)];
  if (!stencil_) return text("tuned sparse", precision, "; no stencil kernel because ", not_stencil_);
  const Point &size = stencil_->grid.size;
  std::string shape =
      text("tuned stencil, ", stencil_->taps.size() + 1, "-point ", stencil_->is_star ? "star" : "stencil", " on ",
           size[0], " x ", size[1], " x ", size[2], precision);
  if (!tuned_) return shape;
  return text(shape, ", ", tuning_.kernels->name, ", tiles of ", tuning_.tile_lines, " lines by ", tuning_.tile_depth,
              " sweeps, halo for ", tuning_.halo_depth);
}

}  // namespace srj
