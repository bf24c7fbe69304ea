#include "solve/pass.hpp"

#include <cmath>

#include "scheme/smoothing.hpp"
#include "support/events.hpp"
#include "sweep/field_sums.hpp"

namespace srj {
namespace {

// A pass is applied twice once the grids have shrunk by this factor, so that the work still falls from grid to grid.
constexpr double shrinkage_for_two = 3.5;

}  // namespace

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
      grids_.push_back(std::make_unique<PassGrid<Real>>(grid, grid.rows ? *grid.rows : fine,
                                                        grid.rows ? nullptr : hierarchy.row_scale(), is_transposed,
                                                        machine, mass_unit_));
  }
  if (schedule.empty()) find_schedule();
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
    PassGrid<Real> &here = *grids_[index];
    if (here.grid.is_solved_directly) continue;
    GridSchedule &schedule = schedule_[index] = schedule_sweeps(here, hierarchy_.is_symmetric());
    const auto pass = [&] { visit(index, schedule.steps, schedule.steps, Start::zero, {}); };
    if (is_applied_twice[index]) schedule.weights = two_weights(here, hierarchy_.is_symmetric(), pass);
  }
}

// Restricts the residual that `produce` shows to the work, and leaves it as the next grid's input.
template <class Real>
void Pass<Real>::send_down(std::size_t index, const std::function<void(const FusedWork<Real> &)> &produce) {
  PassGrid<Real> &here = *grids_[index], &next = *grids_[index + 1];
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
  PassGrid<Real> &fine = *grids_.front();
  std::copy_n(smooth_.data(), fine.count, fine.fields->x.data());
  send_down(0, [&](const FusedWork<Real> &restrict) {
    fine.sweeper->multiply(fine.fields->x, fine.fields->spare, restrict);
  });
  for (std::size_t index = 1; index + 1 < grids_.size(); index++)
    send_down(index, [&here = *grids_[index]](const FusedWork<Real> &restrict) {
      here.load_input(0, here.count);
      restrict.after(0, here.count, nullptr, here.fields->rhs.data());
    });
  const PassGrid<Real> &last = *grids_.back();
  std::vector<double> image(last.count);
  for (int i = 0; i < last.count; i++) image[i] = last.mass[i] > 0 ? last.input[i] / std::sqrt(last.mass[i]) : 0;
  return image;
}

template <class Real>
bool Pass<Real>::reduces_noise() {
  PassGrid<Real> &fine = *grids_.front();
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
  PassGrid<Real> &fine = *grids_.front();
  fine.fill_with_noise(fine.fields->rhs.data());
  visit(0, {schedule_.front().steps.back()}, schedule_.front().steps, Start::zero, {});
  smooth_ = AlignedArray<Real>(fine.count);
  std::copy_n(fine.fields->x.data(), fine.count, smooth_.data());
  first_image_ = image_on_last_grid();
}

template <class Real>
double Pass<Real>::renew_fine_grid(const Rows &fine, const Machine &machine) {
  grids_.front().reset();
  grids_.front() = std::make_unique<PassGrid<Real>>(hierarchy_.grids().front(), fine, hierarchy_.row_scale(),
                                                    is_transposed_, machine, mass_unit_);
  schedule_.front() = schedule_sweeps(*grids_.front(), hierarchy_.is_symmetric());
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
  PassGrid<Real> &here = *grids_[index];
  if (!here.grid.transfer || after.empty()) return here.sweeper->sweep(before, start, *here.fields, work);
  send_down(index, [&](const FusedWork<Real> &restrict) {
    here.sweeper->sweep(before, start, *here.fields, {work.before, restrict.after, true});
  });
  solve(index + 1);

  PassGrid<Real> &next = *grids_[index + 1];
  const Transfer &transfer = *here.grid.transfer;
  Real *corrections = transfer.owners ? here.coarse_values.data() : next.output.data();
  if (transfer.owners) transfer.owners->update(next.output.data(), corrections);
  corrections[transfer.coarse_values] = 0;
  const auto prolong = [&](int first, int end, Real *x) { transfer.prolong_rows(first, end, corrections, x); };
  here.sweeper->sweep(after, Start::guess, *here.fields, {prolong, work.after});
}

template <class Real>
void Pass<Real>::solve_directly(PassGrid<Real> &grid) const {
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
  PassGrid<Real> &here = *grids_[index];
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
