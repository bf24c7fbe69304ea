#include "solve/pass.hpp"

#include <cmath>

#include "operator/redistribute.hpp"
#include "operator/sparse/block_diagonal.hpp"
#include "scheme/chebyshev.hpp"
#include "scheme/smoothing.hpp"
#include "spectrum/lanczos.hpp"
#include "support/events.hpp"
#include "support/noise.hpp"
#include "support/text.hpp"
#include "sweep/field_sums.hpp"

namespace srj {
namespace {

// Before the correction, and again after it. Fine sweeps are cheap beside the rest of an iteration; coarse ones are
// repeated by the recursion.
constexpr SweepCount fine_sweeps = 6, coarse_sweeps = 4;
// From this many entries a row, memory bounds the sweeps, and the rest of an iteration is cheap beside them.
constexpr double long_row = 16;
constexpr SweepCount fine_sweeps_on_long_rows = 4;
// A last grid that is not inverted is swept to this reduction, or with at most this many sweeps.
constexpr double last_grid_reduction = 0.02;
constexpr SweepCount most_last_sweeps = 32;
// A pass is applied twice once the grids have shrunk by this factor, so that the work still falls from grid to grid.
constexpr double shrinkage_for_two = 3.5;

// Up to this, Gershgorin's bound is as sharp as an estimate with its margin.
constexpr double sharp_gershgorin = 2.1;
// Lanczos steps and their margins: for the top of Jacobi's spectrum, and for a pass's narrow one.
constexpr int steps_for_top = 10, powers_for_top = 16, counted_powers = 2;
constexpr int steps_for_pass = 4;
constexpr double top_margin = 1.1, pass_margin = 1.05;
// Two weights on a wider interval would let its middle grow nearly singular. The outer iteration takes what is below.
constexpr double lowest_pass_eigenvalue = 0.15;
// With a flow only the top is estimated. Sums of upwind links are up to twice too diffusive, which sets the bottom.
constexpr double lowest_with_flow = 0.5;
// Lanczos stops when its residual has fallen by this factor, before float's round-off takes over.
constexpr double exhausted = 1e-9;

// Where rows differ from their columns by more than this share, the spectrum fills a disc, and only damped Jacobi is
// safe.
constexpr double advection_rules = 0.2, advection_weight = 0.8;

Steps smoothing_steps(const Interval &band, double asymmetry, SweepCount sweeps) {
  if (asymmetry > advection_rules) return Steps(sweeps, {advection_weight * 2 / band.max, 0});
  return chebyshev_cycle(band, sweeps);
}

}  // namespace

template <class Real>
struct Pass<Real>::PassGrid {
  PassGrid(const HierarchyGrid &grid, const Rows &rows, const double *row_scale, bool is_transposed,
           const Machine &machine, double mass_unit)
      : grid(grid), first_row(rows.first_row), count(static_cast<int>(rows.count)) {
    const PetscScalar *inverse_diagonal = grid.summary.inverse_diagonal.data();
    const auto scaled_inverse = [&](int row) {
      return real_part(inverse_diagonal[row]) / (row_scale ? row_scale[row] : 1);
    };
    const auto copy = [&](const Rows &source, const PetscScalar *inverse, const Ghosts &ghosts) {
      const std::unique_ptr<BuiltRows> factor =
          grid.block_size > 1 ? block_factor(source, grid.block_size, inverse) : nullptr;
      sweeper.emplace(source, inverse, ghosts, machine, PointBlocks{factor.get(), grid.block_size});
    };
    if (is_transposed) {
      const std::unique_ptr<BuiltRows> mirrored = transposed(rows, row_scale);
      std::vector<PetscScalar> inverse(count);
      for (int row = 0; row < count; row++) inverse[row] = scaled_inverse(row);
      copy(*mirrored, inverse.data(), transposed_ghosts.emplace(*mirrored));
    } else {
      copy(rows, inverse_diagonal, *grid.ghosts);
    }
    const FieldLayout &layout = sweeper->layout();
    fields.emplace(layout);
    mass = Field<Real>(layout);
    for (int row = 0; row < count; row++)
      mass[row] =
          static_cast<Real>(inverse_diagonal[row] == PetscScalar(0) ? 0 : 1 / (mass_unit * scaled_inverse(row)));
    if (grid.rows) {
      input = Field<Real>(layout);
      output = Field<Real>(layout);
    } else {
      // Nothing is restricted from them, and a penalty would drown the inner products.
      grid.summary.for_each_fixed_row([&](int row) { mass[row] = 0; });
    }
    if (grid.transfer && grid.transfer->owners) coarse_values = AlignedArray<Real>(grid.transfer->coarse_values + 1);
    for (const double entry : grid.inverse) inverse.push_back(entry * mass_unit);
  }

  void load_input(int first, int end) {
    const Real *from = input.data(), *weight = mass.data();
    Real *rhs = fields->rhs.data();
    for (int i = first; i < end; i++)
      rhs[i] = from[i] / (weight[i] > 0 ? weight[i] : std::numeric_limits<Real>::infinity());
  }

  const HierarchyGrid &grid;
  PetscInt first_row;
  int count;
  std::optional<Ghosts> transposed_ghosts;
  std::optional<SparseSweeper<Real>> sweeper;
  std::optional<SparseFields<Real>> fields;
  Field<Real> mass;
  // The residual from the grid above, and the correction for it. The place after the last is for points in no
  // aggregate.
  Field<Real> input, output;
  AlignedArray<Real> coarse_values;  // in their stead, if other ranks own some of the next grid's values
  std::vector<double> inverse;
};

template <class Real>
Pass<Real>::Pass(const Hierarchy &hierarchy, const Rows &fine, bool is_transposed, const Machine &machine,
                 PassSchedule &schedule)
    : hierarchy_(hierarchy), schedule_(schedule), comm_(fine.comm), is_transposed_(is_transposed) {
  const RowSummary &summary = hierarchy.grids().front().summary;
  mass_unit_ =
      summary.largest_diagonal > 0 ? std::sqrt(summary.largest_diagonal) * std::sqrt(summary.smallest_diagonal) : 1;
  {
    const LoggedScope scope(events.set_up);
    for (const HierarchyGrid &grid : hierarchy.grids())
      grids_.push_back(std::make_unique<PassGrid>(grid, grid.rows ? *grid.rows : fine,
                                                  grid.rows ? nullptr : hierarchy.row_scale(), is_transposed, machine,
                                                  mass_unit_));
  }
  if (schedule.empty()) find_schedule();
}

template <class Real>
Pass<Real>::~Pass() = default;

template <class Real>
void Pass<Real>::schedule_sweeps(std::size_t index) {
  PassGrid &here = *grids_[index];
  const HierarchyGrid &grid = here.grid;
  GridSchedule &schedule = schedule_[index];
  double top = grid.summary.gershgorin;
  if (top > sharp_gershgorin || grid.block_size > 1) {
    const auto jacobi = [&] { here.sweeper->sweep({{1, 0}}, Start::zero, *here.fields); };
    const double found = top_margin * (hierarchy_.is_symmetric() ? estimate(here, steps_for_top, jacobi).max
                                                                 : spectral_radius(here, powers_for_top, jacobi));
    // Gershgorin's bound is for scalar Jacobi.
    if (found > 0) top = grid.block_size > 1 ? found : std::min(top, found);
  }
  SweepCount sweeps = index > 0                                 ? coarse_sweeps
                      : grid.entries > long_row * grid.unknowns ? fine_sweeps_on_long_rows
                                                                : fine_sweeps;
  schedule.band = two_grid_band(top, sweeps);
  if (!grid.transfer) {
    schedule.band.min =
        std::min(std::max(grid.summary.least_dominance, band_for(top, most_last_sweeps, last_grid_reduction).min), top);
    sweeps = sweeps_for(schedule.band, last_grid_reduction);
  }
  schedule.steps = smoothing_steps(schedule.band, grid.advection, sweeps);
}

// From the last grid up, as each pass holds those below it.
template <class Real>
void Pass<Real>::find_schedule() {
  const LoggedScope scope(events.estimate);
  schedule_.resize(grids_.size());
  std::vector<bool> is_applied_twice(grids_.size());
  for (std::size_t index = 1, last_doubled = 0; index + 1 < grids_.size(); index++)
    if (grids_[last_doubled]->grid.unknowns > shrinkage_for_two * grids_[index]->grid.unknowns)
      is_applied_twice[last_doubled = index] = true;

  for (std::size_t index = grids_.size(); index-- > 0;) {
    PassGrid &here = *grids_[index];
    const HierarchyGrid &grid = here.grid;
    GridSchedule &schedule = schedule_[index];
    if (grid.is_solved_directly) continue;
    schedule_sweeps(index);
    if (!is_applied_twice[index]) continue;
    const auto pass = [&] { visit(index, schedule.steps, schedule.steps, Start::zero, {}); };
    Interval found = hierarchy_.is_symmetric() ? estimate(here, steps_for_pass, pass) : Interval{};
    if (!hierarchy_.is_symmetric()) {
      found.max = std::max(1.0, spectral_radius(here, steps_for_pass, pass));
      found.min = lowest_with_flow * found.max;
    }
    if (!(found.max > 0)) continue;
    schedule.weights =
        chebyshev_weights({std::max(found.min, lowest_pass_eigenvalue * found.max), pass_margin * found.max}, 2);
  }
}

// Of the preconditioned operator, by its powers on noise; 0 if they vanish. The first ones tell nothing.
template <class Real>
double Pass<Real>::spectral_radius(PassGrid &grid, int powers, const std::function<void()> &precondition) {
  SparseFields<Real> &fields = *grid.fields;
  for (int i = 0; i < grid.count; i++) fields.x[i] = static_cast<Real>(noise_at(grid.first_row + i, 0));
  double logarithms = 0;
  for (int power = 0; power <= powers; power++) {
    const double size =
        std::sqrt(sum_over(comm_, sum_of<double>(0, grid.count, [x = fields.x.data()](int i) { return x[i] * x[i]; })));
    if (!std::isnormal(size)) return 0;
    if (power > powers - counted_powers) logarithms += std::log(size);
    if (power == powers) break;
    for (int i = 0; i < grid.count; i++) fields.x[i] /= static_cast<Real>(size);
    grid.sweeper->multiply(fields.x, fields.rhs);
    precondition();
  }
  return std::exp(logarithms / counted_powers);
}

// Conjugate gradients on noise. `precondition` takes the fields' rhs to their x.
template <class Real>
Interval Pass<Real>::estimate(PassGrid &grid, int steps, const std::function<void()> &precondition) {
  SparseFields<Real> &fields = *grid.fields;
  Field<Real> direction(grid.sweeper->layout());
  Real *p = direction.data(), *r = fields.rhs.data();
  const Real *mass = grid.mass.data();
  const auto dot = [&](const Real *u, const Real *v) {
    return sum_over(comm_, sum_of<double>(0, grid.count, [&](int i) { return mass[i] * u[i] * v[i]; }));
  };
  for (int i = 0; i < grid.count; i++)
    p[i] = mass[i] > 0 ? static_cast<Real>(noise_at(grid.first_row + i, 0) / std::sqrt(mass[i])) : 0;
  // A product has no part that a singular operator cannot reach.
  grid.sweeper->multiply(direction, fields.rhs);
  LanczosMatrix lanczos;
  double first = 0, last = 0;
  for (int step = 0; step < steps; step++) {
    precondition();
    const Real *z = fields.x.data(), *q = fields.spare.data();
    const double now = dot(z, r), ratio = step == 0 ? 0 : now / last;
    if (step == 0) first = now;
    if (!(now > exhausted * first)) break;
    for (int i = 0; i < grid.count; i++) p[i] = z[i] + static_cast<Real>(ratio) * p[i];
    grid.sweeper->multiply(direction, fields.spare);
    const double length = now / dot(p, q);
    if (!(length > 0 && std::isfinite(length))) break;
    lanczos.add(length, ratio);
    for (int i = 0; i < grid.count; i++) r[i] -= static_cast<Real>(length) * q[i];
    last = now;
  }
  return lanczos.extremes();
}

// Restricts the residual that `produce` shows to the work, and leaves it as the next grid's input.
template <class Real>
void Pass<Real>::send_down(std::size_t index, const std::function<void(const FusedWork<Real> &)> &produce) {
  PassGrid &here = *grids_[index], &next = *grids_[index + 1];
  const Transfer &transfer = *here.grid.transfer;
  Real *sums = transfer.owners ? here.coarse_values.data() : next.input.data();
  std::fill_n(sums, transfer.coarse_values + 1, Real{0});
  produce({nullptr, [&](int first, int end, const Real *, const Real *residual) {
             transfer.restrict_rows(first, end, here.mass.data(), residual, sums);
           }});
  if (!transfer.owners) return;
  std::fill_n(next.input.data(), next.count, Real{0});
  transfer.owners->add_to_owners(sums, next.input.data());
}

template <class Real>
std::vector<double> Pass<Real>::image_on_last_grid() {
  PassGrid &fine = *grids_.front();
  std::copy_n(smooth_.data(), fine.count, fine.fields->x.data());
  send_down(0, [&](const FusedWork<Real> &restrict) {
    fine.sweeper->multiply(fine.fields->x, fine.fields->spare, restrict);
  });
  for (std::size_t index = 1; index + 1 < grids_.size(); index++)
    send_down(index, [&here = *grids_[index]](const FusedWork<Real> &restrict) {
      here.load_input(0, here.count);
      restrict.after(0, here.count, nullptr, here.fields->rhs.data());
    });
  const PassGrid &last = *grids_.back();
  std::vector<double> image(last.count);
  for (int i = 0; i < last.count; i++) image[i] = last.mass[i] > 0 ? last.input[i] / std::sqrt(last.mass[i]) : 0;
  return image;
}

template <class Real>
bool Pass<Real>::reduces_noise() {
  PassGrid &fine = *grids_.front();
  Field<Real> error(fine.sweeper->layout());
  for (int i = 0; i < fine.count; i++) error[i] = static_cast<Real>(noise_at(fine.first_row + i, 0));
  for (int repeat = 0; repeat < 2; repeat++) {
    fine.sweeper->multiply(error, fine.fields->rhs);
    apply({});
    for (int i = 0; i < fine.count; i++) error[i] -= fine.fields->x[i];
  }
  constexpr double mean_square_of_noise = 1.0 / 3;
  return sum_over(comm_, sum_of<double>(0, fine.count, [&](int i) { return error[i] * error[i]; })) <
         mean_square_of_noise * fine.grid.unknowns;
}

template <class Real>
void Pass<Real>::remember_operator() {
  if (smooth_.data()) return;
  PassGrid &fine = *grids_.front();
  for (int i = 0; i < fine.count; i++)
    fine.fields->rhs[i] =
        fine.mass[i] > 0 ? static_cast<Real>(noise_at(fine.first_row + i, 0) / std::sqrt(fine.mass[i])) : 0;
  visit(0, {schedule_.front().steps.back()}, schedule_.front().steps, Start::zero, {});
  smooth_ = AlignedArray<Real>(fine.count);
  std::copy_n(fine.fields->x.data(), fine.count, smooth_.data());
  first_image_ = image_on_last_grid();
}

template <class Real>
double Pass<Real>::renew_fine_grid(const Rows &fine, const Machine &machine) {
  grids_.front().reset();
  grids_.front() = std::make_unique<PassGrid>(hierarchy_.grids().front(), fine, hierarchy_.row_scale(), is_transposed_,
                                              machine, mass_unit_);
  schedule_sweeps(0);
  const std::vector<double> image = image_on_last_grid();
  std::array<double, 2> squares{};
  for (std::size_t i = 0; i < image.size(); i++) {
    squares[0] += std::pow(image[i] - first_image_[i], 2);
    squares[1] += std::pow(first_image_[i], 2);
  }
  reduce(comm_, squares.data(), squares.size(), MPI_SUM);
  return std::sqrt(squares[0] / squares[1]);
}

template <class Real>
void Pass<Real>::visit(std::size_t index, const Steps &before, const Steps &after, Start start,
                       const FusedWork<Real> &work) {
  PassGrid &here = *grids_[index];
  if (!here.grid.transfer || after.empty()) return here.sweeper->sweep(before, start, *here.fields, work);
  send_down(index, [&](const FusedWork<Real> &restrict) {
    here.sweeper->sweep(before, start, *here.fields, {work.before, restrict.after, true});
  });
  solve(index + 1);

  PassGrid &next = *grids_[index + 1];
  const Transfer &transfer = *here.grid.transfer;
  Real *corrections = transfer.owners ? here.coarse_values.data() : next.output.data();
  if (transfer.owners) transfer.owners->update(next.output.data(), corrections);
  corrections[transfer.coarse_values] = 0;
  const auto prolong = [&](int first, int end, Real *x) { transfer.prolong_rows(first, end, corrections, x); };
  here.sweeper->sweep(after, Start::guess, *here.fields, {prolong, work.after});
}

template <class Real>
void Pass<Real>::solve_directly(PassGrid &grid) const {
  const double *inverse = grid.inverse.data();
  const Real *input = grid.input.data();
  const int size = grid.count;
  for (int row = 0; row < size; row++)
    grid.output[row] = static_cast<Real>(
        is_transposed_ ? sum_of<double>(0, size, [&](int k) { return inverse[k * size + row] * input[k]; })
                       : sum_of<double>(0, size, [&](int k) { return inverse[row * size + k] * input[k]; }));
}

// With y the pass from zero and z the pass from y, two weighted passes give (w₀ + w₁ − 2 w₀ w₁) y + w₀ w₁ z.
template <class Real>
void Pass<Real>::solve(std::size_t index) {
  PassGrid &here = *grids_[index];
  if (here.grid.is_solved_directly) return solve_directly(here);
  const Steps &steps = schedule_[index].steps;
  const std::vector<double> &weights = schedule_[index].weights;
  const bool is_twice = weights.size() == 2;
  const auto second = static_cast<Real>(is_twice ? weights[0] * weights[1] : 0);
  const auto first = static_cast<Real>(is_twice ? weights[0] + weights[1] - 2 * weights[0] * weights[1] : weights[0]);
  Real *output = here.output.data();
  const auto load = [&](int begin, int end, Real *) { here.load_input(begin, end); };
  const auto store = [=](int begin, int end, const Real *x, const Real *) {
    for (int i = begin; i < end; i++) output[i] = first * x[i];
  };
  const auto add = [=](int begin, int end, const Real *x, const Real *) {
    for (int i = begin; i < end; i++) output[i] += second * x[i];
  };
  visit(index, steps, steps, Start::zero, {load, store});
  if (is_twice) visit(index, steps, steps, Start::guess, {nullptr, add});
}

template <class Real>
SweepCount Pass<Real>::sweeps() const {
  return (grids_.size() > 1 ? 2 : 1) * length(schedule_.front().steps);
}

template <class Real>
void Pass<Real>::apply(const FusedWork<Real> &work, SweepCount most_sweeps) {
  const LoggedScope scope(events.sweeps);
  const GridSchedule &schedule = schedule_.front();
  if (most_sweeps >= sweeps()) return visit(0, schedule.steps, schedule.steps, Start::zero, work);
  const auto steps = [&](SweepCount count) {
    return smoothing_steps(two_grid_band(schedule.band.max, count), grids_.front()->grid.advection, count);
  };
  const SweepCount after = grids_.size() > 1 ? most_sweeps / 2 : 0;
  visit(0, steps(most_sweeps - after), steps(after), Start::zero, work);
}

template <class Real>
SparseSweeper<Real> &Pass<Real>::fine_sweeper() {
  return *grids_.front()->sweeper;
}

template <class Real>
SparseFields<Real> &Pass<Real>::fine_fields() {
  return *grids_.front()->fields;
}

template <class Real>
const Real *Pass<Real>::fine_mass() const {
  return grids_.front()->mass.data();
}

template <class Real>
std::string Pass<Real>::kernel_of(std::size_t grid) const {
  const std::array<int, 3> &slices = grids_[grid]->sweeper->matrix().slices_of_kind;
  return slice_kind_names[std::max_element(slices.begin(), slices.end()) - slices.begin()];
}

template class Pass<float>;
template class Pass<double>;

}  // namespace srj
