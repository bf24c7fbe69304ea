#include "multigrid/cycle.hpp"

#include "multigrid/level_spectrum.hpp"
#include "multigrid/lowest_eigenvalue.hpp"
#include "operator/sparse/drift.hpp"
#include "support/events.hpp"

namespace srj {
namespace {

// Before the correction, and again after it. A stencil's fine sweeps are cheap beside the rest of an iteration, unless
// its rows are long. Coarse ones are repeated by the recursion, and a mesh's are dearer.
constexpr SweepCount star_sweeps = 6, usual_sweeps = 4, coarse_mesh_sweeps = 3;
constexpr double entries_in_a_long_row = 16;
// A level is visited twice once the entries have shrunk by this factor, so that the work still falls from level to
// level.
// Smoothed aggregates serve the harder problems, for which dearer cycles pay.
constexpr double shrinkage_for_two = 3.5, smoothed_shrinkage_for_two = 2.5;
// A message takes about as long as sweeping this many entries. A coarse level that waits for longer than it works keeps
// its two visits and gets fewer sweeps, which loses less than one visit would.
constexpr double entries_for_a_message = 5000;
constexpr int usual_neighbours = 6;
constexpr SweepCount waiting_sweeps = 2;
// Krylov steps for the top of Jacobi's spectrum.
constexpr int steps_for_top = 10;

bool waits_for_messages(const Level &level) {
  return level.entries < entries_for_a_message * std::min(level.ranks - 1, usual_neighbours) * level.ranks;
}

SweepCount sweeps_for_level(const Hierarchy &hierarchy, const MultigridParameters &parameters, std::size_t index) {
  if (parameters.sweeps > 0) return parameters.sweeps;
  const Level &level = hierarchy.levels()[index];
  // Where weak links cut the aggregates, levels shrink slowly and need all their sweeps.
  const bool shrinks_fast = index + 1 < hierarchy.levels().size() &&
                            level.unknowns >= shrinkage_for_two * hierarchy.levels()[index + 1].unknowns;
  if (index > 0 && waits_for_messages(level) && shrinks_fast && level.transfer && !level.transfer->has_long_boxes)
    return waiting_sweeps;
  if (hierarchy.coarsening() == CoarseningChoice::aggregates || hierarchy.coarsening() == CoarseningChoice::smoothed)
    return index == 0 ? usual_sweeps : coarse_mesh_sweeps;
  return index == 0 && level.entries <= entries_in_a_long_row * level.unknowns ? star_sweeps : usual_sweeps;
}

}  // namespace

LevelSchedule fine_schedule_by_gershgorin(const Hierarchy &hierarchy, const MultigridParameters &parameters) {
  return schedule_sweeps(hierarchy.levels().front(), {},
                         hierarchy.levels().size() == 1 ? 0 : sweeps_for_level(hierarchy, parameters, 0));
}

template <class Real>
MultigridCycle<Real>::MultigridCycle(const Hierarchy &hierarchy, const MultigridParameters &parameters,
                                     const Machine &machine, const MultigridCycle *forward)
    : hierarchy_(hierarchy), parameters_(parameters), machine_(machine), is_transposed_(forward != nullptr) {
  copy_levels();
  if (forward)
    schedule_ = forward->schedule_;
  else
    find_schedule();
}

template <class Real>
std::unique_ptr<CycleLevel<Real>> MultigridCycle<Real>::copy_of(const Level &level) const {
  const LoggedScope scope(events.set_up);
  return std::make_unique<CycleLevel<Real>>(level, *hierarchy_.rows_of(level),
                                            level.rows ? nullptr : hierarchy_.row_scale(), is_transposed_, machine_,
                                            unit_);
}

template <class Real>
void MultigridCycle<Real>::copy_levels() {
  const RowSummary &summary = hierarchy_.levels().front().summary;
  unit_ = summary.largest_diagonal > 0 ? std::sqrt(summary.largest_diagonal) * std::sqrt(summary.smallest_diagonal) : 1;
  levels_.clear();
  for (const Level &level : hierarchy_.levels()) levels_.push_back(copy_of(level));
}

template <class Real>
void MultigridCycle<Real>::schedule_level(std::size_t index) {
  CycleLevel<Real> &here = *levels_[index];
  const auto jacobi = [&] { here.sweeper->sweep({{1, 0}}, Start::zero, *here.fields); };
  const Eigenvalues estimates =
      needs_estimate(here.level) ? ritz_values(here, hierarchy_.is_symmetric(), steps_for_top, jacobi) : Eigenvalues();
  const SweepCount sweeps = sweeps_for_level(hierarchy_, parameters_, index);
  schedule_[index] = schedule_sweeps(here.level, estimates, index + 1 == schedule_.size() ? 0 : sweeps);
}

// From the last level up, as a visit to one holds those below it.
template <class Real>
void MultigridCycle<Real>::find_schedule() {
  const LoggedScope scope(events.estimate);
  schedule_.resize(levels_.size());
  std::vector<bool> is_visited_twice(levels_.size(), parameters_.visits == 2);
  const bool is_smoothed = hierarchy_.coarsening() == CoarseningChoice::smoothed;
  const double shrinkage = is_smoothed ? smoothed_shrinkage_for_two : shrinkage_for_two;
  for (std::size_t index = 1, last_doubled = 0; index + 1 < levels_.size() && parameters_.visits == 0; index++)
    if (levels_[last_doubled]->level.entries > shrinkage * levels_[index]->level.entries)
      is_visited_twice[last_doubled = index] = true;

  const bool is_symmetric = hierarchy_.is_symmetric();
  // A symmetric cycle is sure to be definite. Any other is tried out, but for the cheap hierarchy's dear first level.
  const std::size_t first_tried = is_smoothed ? 0 : 1;
  // With Galerkin operators, a visit overshoots no more than the solve on the next level does.
  double proven_top = is_smoothed && is_symmetric ? 1 : 0;
  for (std::size_t index = levels_.size(); index-- > 0;) {
    CycleLevel<Real> &here = *levels_[index];
    if (here.level.is_solved_directly) continue;
    schedule_level(index);
    const bool is_twice = index > 0 && is_visited_twice[index], is_tried = !is_symmetric && index >= first_tried;
    if (!is_twice && !is_tried) continue;
    const auto try_visit = [&] {
      const auto visit = [&] { apply_from(index); };
      if (!is_symmetric) return visit_ritz_values(here, is_symmetric, visit);
      make_smooth_field(here, visit);
      return lowest_ritz_values(here, visit, Lowest::roughly);
    };
    Eigenvalues estimates = try_visit();
    if (is_tried && is_beyond_damping(estimates) && index + 1 < schedule_.size()) {
      schedule_.resize(index + 1);
      schedule_level(index);
      estimates = try_visit();
    }
    if (is_tried && is_beyond_damping(estimates) && index > 0)
      schedule_.resize(index);
    else if (is_twice)
      schedule_[index].weights = two_weights(estimates, is_symmetric, proven_top);
    if (proven_top > 0) proven_top = peak_of(schedule_[index].weights, proven_top);
  }
}

// Restricts the residual that `produce` shows to the work, and leaves it as the next level's input.
template <class Real>
void MultigridCycle<Real>::restrict_from(std::size_t index,
                                         const std::function<void(const FusedWork<Real> &)> &produce) {
  CycleLevel<Real> &here = *levels_[index], &next = *levels_[index + 1];
  const Transfer &transfer = *here.level.transfer;
  Real *sums = transfer.owners ? here.coarse_values.data() : next.input.data();
  std::fill_n(sums, transfer.coarse_values + 1, Real{0});
  produce({nullptr, [&](int first, int end, const Real *, const Real *residual) {
             transfer.restrict_rows(first, end, here.diagonal.data(), residual, sums);
           }});
  if (!transfer.owners) return;
  std::fill_n(next.input.data(), next.count, Real{0});
  transfer.owners->add_to_owners(sums, next.input.data());
}

template <class Real>
double MultigridCycle<Real>::lowest_eigenvalue_on(std::size_t index, int nullity) {
  std::vector<Real> mass(levels_.front()->diagonal.data(), levels_.front()->diagonal.data() + levels_.front()->count);
  for (std::size_t above = 0; above < index; above++) {
    const CycleLevel<Real> &here = *levels_[above], &next = *levels_[above + 1];
    for (int i = 0; i < here.count; i++) mass[i] = here.diagonal[i] > 0 ? mass[i] / here.diagonal[i] : 0;
    restrict_from(above, [&](const FusedWork<Real> &restrict) { restrict.after(0, here.count, nullptr, mass.data()); });
    mass.assign(next.input.data(), next.input.data() + next.count);
    // The sums for a point's rotations cancel, and they weigh about as much as its translations.
    for (auto point = mass.begin(); point != mass.end(); point += next.level.block_size)
      std::fill_n(point, next.level.block_size, std::abs(*std::max_element(point, point + next.level.block_size)));
  }
  CycleLevel<Real> &here = *levels_[index];
  return lowest_eigenvalue<Real>(here, mass.data(), nullity, [&] {
    if (!here.level.is_solved_directly) return apply_from(index);
    for (int i = 0; i < here.count; i++) here.input[i] = here.diagonal[i] * here.fields->rhs[i];
    solve_directly(here);
    std::copy_n(here.output.data(), here.count, here.fields->x.data());
  });
}

template <class Real>
double MultigridCycle<Real>::highest_eigenvalue() {
  CycleLevel<Real> &fine = *levels_.front();
  const auto copy = [&] { std::copy_n(fine.fields->rhs.data(), fine.count, fine.fields->x.data()); };
  return top_of(fine.level, ritz_values(fine, hierarchy_.is_symmetric(), steps_for_top, copy));
}

template <class Real>
double MultigridCycle<Real>::low_energy() {
  CycleLevel<Real> &fine = *levels_.front();
  if (smooth_.empty()) {
    make_smooth_field(fine, [&] { apply_from(0); });
    // After one cycle the many rough modes still have most of the energy.
    const Real *x = fine.fields->x.data();
    const auto unit = static_cast<Real>(1 / std::sqrt(fine.dot(x, x)));
    for (int i = 0; i < fine.count; i++) fine.fields->rhs[i] = unit * x[i];
    apply_from(0);
    // One more value, so that a rank with no rows comes here only once too.
    smooth_.assign(fine.fields->x.data(), fine.fields->x.data() + fine.count + 1);
  }
  std::copy_n(smooth_.begin(), fine.count, fine.fields->x.data());
  fine.sweeper->multiply(fine.fields->x, fine.fields->spare);
  return fine.dot(fine.fields->x.data(), fine.fields->spare.data());
}

template <class Real>
std::vector<double> MultigridCycle<Real>::fine_row_sums() {
  CycleLevel<Real> &fine = *levels_.front();
  std::fill_n(fine.fields->x.data(), fine.count, Real{1});
  fine.sweeper->multiply(fine.fields->x, fine.fields->spare);
  return {fine.fields->spare.data(), fine.fields->spare.data() + fine.count};
}

template <class Real>
double MultigridCycle<Real>::renew_fine_level() {
  const SlicedMatrix<Real> old = std::move(*levels_.front()->sweeper).take_matrix();
  levels_.front().reset();
  levels_.front() = copy_of(hierarchy_.levels().front());
  schedule_level(0);
  return max_over(hierarchy_.comm(), largest_ratio(old, levels_.front()->sweeper->matrix()));
}

template <class Real>
double MultigridCycle<Real>::renew_all_levels(bool keeps_weights) {
  const SlicedMatrix<Real> old = std::move(*levels_.front()->sweeper).take_matrix();
  copy_levels();
  if (!keeps_weights) find_schedule();
  for (std::size_t index = 0; keeps_weights && index < schedule_.size(); index++) {
    if (levels_[index]->level.is_solved_directly) continue;
    std::vector<double> weights = std::move(schedule_[index].weights);
    schedule_level(index);
    schedule_[index].weights = std::move(weights);
  }
  return max_over(hierarchy_.comm(), largest_ratio(old, levels_.front()->sweeper->matrix()));
}

template <class Real>
void MultigridCycle<Real>::skip_coarse_levels() {
  schedule_.resize(1);
  schedule_level(0);
}

template <class Real>
void MultigridCycle<Real>::visit(std::size_t index, const Steps &before, const Steps &after, Start start,
                                 const FusedWork<Real> &work) {
  CycleLevel<Real> &here = *levels_[index];
  if (index + 1 == schedule_.size() || after.empty()) return here.sweeper->sweep(before, start, *here.fields, work);
  restrict_from(index, [&](const FusedWork<Real> &restrict) {
    here.sweeper->sweep(before, start, *here.fields, {work.before, restrict.after, true});
  });
  solve(index + 1);

  CycleLevel<Real> &next = *levels_[index + 1];
  const Transfer &transfer = *here.level.transfer;
  Real *corrections = transfer.owners ? here.coarse_values.data() : next.output.data();
  if (transfer.owners) transfer.owners->update(next.output.data(), corrections);
  corrections[transfer.coarse_values] = 0;
  const auto prolong = [&](int first, int end, Real *x) { transfer.prolong_rows(first, end, corrections, x); };
  here.sweeper->sweep(after, Start::guess, *here.fields, {prolong, work.after});
}

template <class Real>
void MultigridCycle<Real>::solve_directly(CycleLevel<Real> &level) const {
  const double *inverse = level.inverse.data();
  const Real *input = level.input.data();
  const int size = level.count;
  for (int row = 0; row < size; row++)
    level.output[row] = static_cast<Real>(
        is_transposed_ ? sum_of<double>(0, size, [&](int k) { return inverse[k * size + row] * input[k]; })
                       : sum_of<double>(0, size, [&](int k) { return inverse[row * size + k] * input[k]; }));
}

// With y the visit from zero and z the visit from y, two weighted visits give (w₀ + w₁ − 2 w₀ w₁) y + w₀ w₁ z.
template <class Real>
void MultigridCycle<Real>::solve(std::size_t index) {
  CycleLevel<Real> &here = *levels_[index];
  if (here.level.is_solved_directly) return solve_directly(here);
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
void MultigridCycle<Real>::apply_from(std::size_t index) {
  visit(index, schedule_[index].steps, schedule_[index].steps, Start::zero, {});
}

template <class Real>
void MultigridCycle<Real>::apply(const FusedWork<Real> &work, SweepCount most_sweeps) {
  const LoggedScope scope(events.sweeps);
  const LevelSchedule &schedule = schedule_.front();
  if (most_sweeps >= sweeps()) return visit(0, schedule.steps, schedule.steps, Start::zero, work);
  const SweepCount after = schedule_.size() > 1 ? most_sweeps / 2 : 0;
  visit(0, schedule.steps_of_length(most_sweeps - after), schedule.steps_of_length(after), Start::zero, work);
}

template class MultigridCycle<float>;
template class MultigridCycle<double>;

}  // namespace srj
