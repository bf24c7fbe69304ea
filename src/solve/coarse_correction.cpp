#include "solve/coarse_correction.hpp"

#include <cmath>

#include "operator/matrix_rows.hpp"
#include "support/events.hpp"
#include "support/floating_point.hpp"

namespace srj {
namespace {

// Coarse grids that are this far off for the lowest modes cost about a pass.
constexpr double largest_low_mode_change = 0.35;
// Diagonal entries within this ratio leave float room for the inner products.
constexpr double widest_diagonal_for_float = 1e16;

}  // namespace

template <class Use>
auto CoarseCorrection::with_rows(Use use) const {
  return changed_rows_ ? use(*changed_rows_) : use(AijRows(matrix_));
}

CoarseCorrection::CoarseCorrection(Mat matrix, DM dm, bool of_transpose)
    : matrix_(matrix), is_of_transpose_(of_transpose), machine_(machine_of(comm_of(matrix))) {
  const LoggedScope scope(events.set_up);
  read(matrix);
  with_rows([&](const Rows &rows) {
    layout_ = rows.first_rows;
    grid_ = grid_of(matrix, dm, rows);
    sample_ = sample_rows(rows, static_cast<int>(block_size_of(matrix)), grid_ ? &*grid_ : nullptr);
    sampled_constraints_ = sampled_constraints(rows, sample_.block_size);
  });
}

void CoarseCorrection::read(Mat matrix) {
  matrix_ = matrix;
  changed_rows_ = is_of_transpose_ ? transposed(*read_rows(matrix)) : is_aij(matrix) ? nullptr : read_rows(matrix);
}

void CoarseCorrection::substitute() {
  changed_rows_ =
      with_rows([&](const Rows &rows) { return substitution_.emplace(rows, sample_.block_size).applied_to(rows); });
}

bool CoarseCorrection::follow(Mat matrix) {
  if (schedule_.size() < 2 || !has_readable_rows(matrix) || block_size_of(matrix) != sample_.block_size) return false;
  const LoggedScope scope(events.set_up);
  const FlushSubnormals flush(last_was_float_);
  read(matrix);
  if (with_rows([&](const Rows &rows) { return rows.first_rows != layout_; })) return false;
  if (sampled_constraints_ > 0) substitute();
  // Only the copy that was used last is renewed. The others are made again if they are needed.
  const auto renew = [&](auto &kept, auto &other) {
    other.krylov.reset();
    kept.krylov.reset();
    other.forward.reset();
    other.backward.reset();
    kept.backward.reset();
    if (!kept.forward) return false;
    kept.forward->remember_operator();
    return with_rows([&](const Rows &rows) {
      return hierarchy_->renew_fine_grid(rows) &&
             kept.forward->renew_fine_grid(rows, machine_) < largest_low_mode_change;
    });
  };
  auto &[in_float, in_double] = copies_;
  return has_old_coarse_grids_ = last_was_float_ ? renew(in_float, in_double) : renew(in_double, in_float);
}

bool CoarseCorrection::is_faster(const Workload &work) const {
  const auto unknowns = static_cast<double>(rows_of(matrix_));
  return passes_are_faster(
      {sample_, grid_ ? &*grid_ : nullptr, unknowns, size_of(comm_of(matrix_)), sampled_constraints_, is_of_transpose_},
      work);
}

const std::string &CoarseCorrection::build() {
  if (!hierarchy_) {
    const LoggedScope scope(events.coarsen);
    if (sampled_constraints_ > 0) {
      substitute();
      sample_ = sample_rows(*changed_rows_, sample_.block_size, grid_ ? &*grid_ : nullptr);
    }
    with_rows([&](const Rows &rows) { hierarchy_.emplace(matrix_, rows, grid_ ? &*grid_ : nullptr, sample_); });
  }
  return hierarchy_->defect();
}

bool CoarseCorrection::fits_float() const {
  const RowSummary &summary = hierarchy_->grids().front().summary;
  return summary.largest_diagonal < widest_diagonal_for_float * summary.smallest_diagonal;
}

template <class Real>
Pass<Real> &CoarseCorrection::pass(bool transposed) {
  // The schedule is found on the forward pass.
  if (transposed && schedule_.empty()) pass<Real>(false);
  Copies<Real> &copies = std::get<Copies<Real>>(copies_);
  std::optional<Pass<Real>> &pass = transposed ? copies.backward : copies.forward;
  last_was_float_ = std::is_same_v<Real, float>;
  const FlushSubnormals flush(last_was_float_);
  if (!pass) with_rows([&](const Rows &rows) { pass.emplace(*hierarchy_, rows, transposed, machine_, schedule_); });
  return *pass;
}

bool CoarseCorrection::prepare(bool in_float) {
  const auto is_sound = [&](auto &forward) {
    const FlushSubnormals flush(in_float);
    return hierarchy_->is_symmetric() || has_old_coarse_grids_ || forward.reduces_noise();
  };
  return in_float ? is_sound(pass<float>(false)) : is_sound(pass<double>(false));
}

bool CoarseCorrection::solve_fixed_rows(Vec residual, const Norms &norms, double negligible_share, Vec x) const {
  const RowSummary &summary = hierarchy_->grids().front().summary;
  const ReadArray r(residual);
  std::array<double, 2> squares{};
  summary.for_each_fixed_row([&](int row) {
    squares[0] += std::pow(real_part(r[row]) / norms.residual, 2);
    squares[1] += std::pow(real_part(summary.inverse_diagonal[row] * r[row]) / norms.preconditioned, 2);
  });
  reduce(comm_of(x), squares.data(), squares.size(), MPI_SUM);
  if (!(std::sqrt(std::max(squares[0], squares[1])) > negligible_share)) return false;
  const WriteArray solution(x);
  summary.for_each_fixed_row([&](int row) { solution[row] += summary.inverse_diagonal[row] * r[row]; });
  return true;
}

PassKrylov &CoarseCorrection::krylov(bool in_float) {
  const auto in = [&](auto real) -> PassKrylov & {
    using Real = decltype(real);
    Pass<Real> &forward = pass<Real>(false);
    std::unique_ptr<PassKrylov> &krylov = std::get<Copies<Real>>(copies_).krylov;
    if (!krylov) krylov = make_pass_krylov(*hierarchy_, forward, comm_of(matrix_));
    return *krylov;
  };
  return in_float ? in(float{}) : in(double{});
}

// With Â = S A the map is Â⁻¹ S, and its transpose S Â⁻ᵀ.
template <class Real>
void CoarseCorrection::apply_in(Vec b, Vec x, bool transposed) {
  constexpr bool is_float = std::is_same_v<Real, float>;
  Pass<Real> &chosen = pass<Real>(transposed);
  const PetscScalar *inverse_diagonal = this->inverse_diagonal();
  const double *row_scale = transposed ? hierarchy_->row_scale() : nullptr;
  const double scale = is_float ? scale_for(largest_product(inverse_diagonal, b)) : 1, unscale = 1 / scale;
  const ReadArray input(b);
  const WriteArray output(x);
  const auto load = [=, from = input.data(), rhs = chosen.fine_fields().rhs.data()](int first, int end, Real *) {
    for (int i = first; i < end; i++)
      rhs[i] = static_cast<Real>(scale * real_part(inverse_diagonal[i] * from[i]) / (row_scale ? row_scale[i] : 1));
  };
  const auto store = [=, to = output.data()](int first, int end, const Real *result, const Real *) {
    for (int i = first; i < end; i++) to[i] = unscale * result[i] * (row_scale ? row_scale[i] : 1);
  };
  const FlushSubnormals flush(is_float);
  chosen.apply({load, store});
}

void CoarseCorrection::apply(Vec b, Vec x, bool transposed, bool in_float) {
  OwnedVec substituted;
  if (substitution_ && transposed) {
    b = substituted = copy_of(b);
    substitution_->apply(WriteArray(b), true);
  }
  if (in_float)
    apply_in<float>(b, x, transposed);
  else
    apply_in<double>(b, x, transposed);
  if (substitution_ && !transposed) substitution_->apply(WriteArray(x), false);
}

Cycle CoarseCorrection::fine_cycle() const {
  const GridSchedule &fine = schedule_.front();
  return {{std::vector<Steps>(schedule_.size() > 1 ? 2 : 1, fine.steps), 1},
          last_was_float_ ? Variant::jacobi_float : Variant::jacobi_double,
          fine.band,
          "distinct weights, before and after a coarse correction"};
}

std::vector<std::string> CoarseCorrection::description() const {
  const std::deque<HierarchyGrid> &grids = hierarchy_->grids();
  std::vector<std::string> lines{text("coarse correction: ", grids.size(), " grids of ", hierarchy_->coarsening_name(),
                                      ", for a ",
                                      !hierarchy_->is_symmetric() ? "nonsymmetric operator"
                                      : hierarchy_->row_scale()   ? "symmetric operator with scaled rows"
                                                                  : "symmetric operator")};
  if (has_old_coarse_grids_) lines.emplace_back("  the coarse grids are carried over from an earlier operator");
  if (substitution_)
    lines.push_back(
        text("  boundary rows eliminated as constraints: ", static_cast<std::int64_t>(substitution_->count())));
  for (std::size_t index = 0; index < schedule_.size(); index++) {
    const HierarchyGrid &grid = grids[index];
    const GridSchedule &schedule = schedule_[index];
    std::string &line = lines.emplace_back(text("  grid ", index, ": ", static_cast<std::int64_t>(grid.unknowns),
                                                " unknowns on ", grid.ranks, grid.ranks == 1 ? " rank, " : " ranks, "));
    if (grid.is_solved_directly) {
      line += "solved directly";
      continue;
    }
    const auto &in_float = std::get<Copies<float>>(copies_).forward;
    const auto &in_double = std::get<Copies<double>>(copies_).forward;
    line += text("kernel by ", in_float ? in_float->kernel_of(index) : in_double->kernel_of(index), ", ",
                 schedule.steps.size(), grid.transfer ? text(" + ", schedule.steps.size()) : "", " sweeps on ",
                 schedule.band.min, ", ", schedule.band.max);
    if (schedule.weights.size() > 1) line += text(", applied twice with weights ", listed(schedule.weights, 3));
  }
  if (!schedule_.empty())
    lines.push_back(text("kernel: tuned sparse, ", last_was_float_ ? "float" : "double", ", ", machine_.kernels->name));
  return lines;
}

}  // namespace srj
