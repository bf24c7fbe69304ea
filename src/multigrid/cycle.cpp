#include "multigrid/cycle.hpp"

#include "multigrid/level_spectrum.hpp"
#include "multigrid/lowest_eigenvalue.hpp"
#include "scheme/smoothing.hpp"
#include "support/events.hpp"
#include "support/vectors.hpp"

namespace srj {
namespace {

// Before the correction, and again after it.
constexpr SweepCount usual_sweeps = 4;
// A short stencil's fine sweeps are cheap beside the rest of an iteration.
constexpr SweepCount star_sweeps = 6;
// For sweeps that are dear or have little to do: on a mesh's coarse levels, which the recursion repeats, and on long
// rows with linear interpolation.
constexpr SweepCount few_sweeps = 3;
// A sweep with ILU or SOR costs about six of Jacobi's in float.
constexpr SweepCount sweeps_with_a_pc = 1;
// A level is visited twice once the entries have shrunk by this factor, so that the work still falls level by level.
constexpr double shrinkage_for_two = 3.5;
// Smoothed aggregates serve the harder problems, for which dearer cycles pay.
constexpr double smoothed_shrinkage_for_two = 2.5;
// A message takes about as long as sweeping this many entries.
constexpr double entries_for_a_message = 5000;
// Those of a box in space.
constexpr int usual_neighbours = 6;
// On a level that waits for longer than it works, fewer sweeps lose less than one visit would.
constexpr SweepCount waiting_sweeps = 2;
// Two visits whose result overshoots by less have a narrow spectrum, which leaves the level above a wide margin.
constexpr double harmless_peak = 1.02;

bool waits_for_messages(const Level &level) {
  return level.entries < entries_for_a_message * std::min(level.ranks - 1, usual_neighbours) * level.ranks;
}

bool is_halved_along_one_axis(const Level &level) {
  if (!level.transfer || !level.transfer->on_grid || level.planes->patch->shape.coupled.extent(1) == 1) return false;
  const auto [x, y, z] = level.transfer->on_grid->lengths;
  return x * y * z == 2;
}

SweepCount sweeps_for_level(const Hierarchy &hierarchy, const MultigridParameters &parameters, std::size_t index) {
  if (parameters.sweeps > 0) return parameters.sweeps;
  const Level &level = hierarchy.levels()[index];
  if (level.smoother.pc_type) return sweeps_with_a_pc;
  // Where weak couplings cut the aggregates, levels shrink slowly and need all their sweeps.
  const bool shrinks_fast = index + 1 < hierarchy.levels().size() &&
                            level.unknowns >= shrinkage_for_two * hierarchy.levels()[index + 1].unknowns;
  if (!level.planes && index > 0 && waits_for_messages(level) && shrinks_fast && level.transfer &&
      !level.transfer->has_long_boxes)
    return waiting_sweeps;
  if (hierarchy.coarsening() == CoarseningChoice::aggregates || hierarchy.coarsening() == CoarseningChoice::smoothed)
    return index == 0 ? usual_sweeps : few_sweeps;
  // Sweeps need smooth only along the axes that are halved. The others wait for the next level, where sweeps cost half.
  if (is_halved_along_one_axis(level)) return few_sweeps;
  if (index > 0) return (is_halved_along_one_axis(hierarchy.levels()[index - 1]) ? 2 : 1) * usual_sweeps;
  const bool has_long_rows = level.entries > entries_in_a_long_row * level.unknowns;
  if (hierarchy.coarsening() == CoarseningChoice::linear && hierarchy.is_symmetric())
    return has_long_rows ? few_sweeps : usual_sweeps;
  return has_long_rows ? usual_sweeps : star_sweeps;
}

}  // namespace

LevelSchedule fine_schedule_by_gershgorin(const Hierarchy &hierarchy, const MultigridParameters &parameters) {
  return schedule_sweeps(hierarchy.levels().front(), {},
                         hierarchy.levels().size() == 1 ? 0 : sweeps_for_level(hierarchy, parameters, 0));
}

MultigridCycle::MultigridCycle(const Hierarchy &hierarchy, const MultigridParameters &parameters, const CycleForm &form,
                               const MultigridCycle *forward)
    : hierarchy_(hierarchy), parameters_(parameters), form_(form) {
  form_.is_transposed = forward != nullptr;
  form_.types = hierarchy.prepared().source().types().value_or(MatTypes{});
  copy_levels();
  if (forward)
    schedule_ = forward->schedule_;
  else
    find_schedule();
}

void MultigridCycle::copy_levels() {
  const std::deque<Level> &levels = hierarchy_.levels();
  levels_.resize(levels.size());
  // Levels that stay keep the unit.
  if (const RowSummary &summary = levels.front().summary; !levels_.back())
    form_.unit = levels.front().planes ? levels.front().planes->unit
                 : summary.largest_diagonal > 0
                     ? std::sqrt(summary.largest_diagonal) * std::sqrt(summary.smallest_diagonal)
                     : 1;
  for (std::size_t index = 0; index < levels.size(); index++)
    if (!levels_[index]) levels_[index] = std::make_unique<CycleLevel>(hierarchy_, levels[index], form_);
}

void MultigridCycle::schedule_level(std::size_t index) {
  CycleLevel &here = *levels_[index];
  const auto sweep = [&] { here.op->run({stage::Sweeps{{{1, 0}}, Start::zero}}); };
  const Eigenvalues estimates =
      needs_estimate(here.level) ? ritz_values(here, hierarchy_.is_symmetric(), sweep) : Eigenvalues();
  if (index == 0) drift_of_band_ = 1;
  const SweepCount sweeps = sweeps_for_level(hierarchy_, parameters_, index);
  schedule_[index] = schedule_sweeps(here.level, estimates, index + 1 == schedule_.size() ? 0 : sweeps);
}

// From the last level up, as a visit to one holds those below it.
void MultigridCycle::find_schedule() {
  const LoggedScope scope(events.estimate);
  schedule_.resize(levels_.size());
  std::vector<bool> is_visited_twice(levels_.size(), parameters_.visits == 2);
  const bool is_smoothed = hierarchy_.coarsening() == CoarseningChoice::smoothed;
  const double shrinkage = is_smoothed ? smoothed_shrinkage_for_two : shrinkage_for_two;
  // With linear interpolation, a V-cycle's rate does not depend on the number of levels.
  const bool may_double =
      parameters_.visits == 0 && !(hierarchy_.coarsening() == CoarseningChoice::linear && hierarchy_.is_symmetric());
  for (std::size_t index = 1, last_doubled = 0; index + 1 < levels_.size() && may_double; index++)
    if (levels_[last_doubled]->level.entries > shrinkage * levels_[index]->level.entries)
      is_visited_twice[last_doubled = index] = true;

  const bool is_symmetric = hierarchy_.is_symmetric();
  // A symmetric cycle is sure to be definite. Any other is tried out, but for the cheap hierarchy's dear first level.
  const std::size_t first_tried = is_smoothed ? 0 : 1;
  // With Galerkin operators, a visit overshoots no more than the solve on the next level does.
  double proven_top = is_smoothed && is_symmetric ? 1 : 0;
  for (std::size_t index = levels_.size(); index-- > 0;) {
    CycleLevel &here = *levels_[index];
    if (here.level.is_solved_directly) continue;
    schedule_level(index);
    const bool is_twice = index > 0 && is_visited_twice[index], is_tried = !is_symmetric && index >= first_tried;
    if (!is_twice && !is_tried) continue;
    // Regular boxes treat each level alike, so a visit that is dear to try gets the weights of the next.
    if (is_twice && !hierarchy_.is_cheap(index) && index + 1 < schedule_.size() && level(index + 1).level.planes &&
        schedule_[index + 1].weights.size() == 2 && peak_of(schedule_[index + 1].weights, 1) < harmless_peak) {
      schedule_[index].weights = schedule_[index + 1].weights;
      continue;
    }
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

double MultigridCycle::lowest_eigenvalue_on(std::size_t index, int nullity) {
  for (std::size_t above = 0; above < index; above++) {
    CycleLevel &here = level(above), &next = level(above + 1);
    Operator &op = *here.op;
    op.run({above == 0 ? Stage(stage::fill_by(op.spare, [](int) { return 1; }))
                       : stage::Combine{op.spare, 1, here.input, 0, &op.inverse_weights},
            stage::Restrict{*here.level.transfer, next.input, next.count}});
  }
  const CycleLevel &last = level(index);
  std::vector<double> mass = index > 0 ? last.values_of(last.input) : std::vector<double>(last.count);
  if (index == 0) last.weights_of(0, last.count, mass.data());
  // The sums for a point's rotations cancel, and they weigh about as much as its translations.
  for (auto point = mass.begin(); index > 0 && point != mass.end(); point += last.level.block_size)
    std::fill_n(point, last.level.block_size, std::abs(*std::max_element(point, point + last.level.block_size)));
  return lowest_eigenvalue(*levels_[index], mass.data(), nullity, [&] { apply_from(index); });
}

double MultigridCycle::highest_eigenvalue() {
  const auto copy = [&] { fine().run({stage::Combine{fine().x, 1, fine().rhs, 0}}); };
  return top_of(level(0).level, ritz_values(level(0), hierarchy_.is_symmetric(), copy));
}

double MultigridCycle::low_energy() {
  Operator &op = fine();
  if (!smooth_) {
    make_smooth_field(level(0), [&] { apply_from(0); });
    // After one cycle the many rough modes still have most of the energy.
    apply({stage::Combine{op.rhs, 1 / std::sqrt(op.dot(op.x, op.x)), op.x, 0}}, {});
    smooth_ = std::exchange(op.x, op.new_field());
  }
  double energy = 0;
  op.run({stage::Multiply{smooth_, op.spare}, stage::Dot{smooth_, op.spare, energy}});
  return energy;
}

std::vector<double> MultigridCycle::fine_row_sums() {
  Operator &op = fine();
  op.run({stage::fill_by(op.x, [](int) { return 1; }), stage::Multiply{op.x, op.spare}});
  return level(0).values_of(op.spare);
}

void MultigridCycle::drop_levels(std::size_t count) {
  earlier_ = std::move(level(0).op);
  earlier_->drop_fields();
  std::fill_n(levels_.begin(), count, nullptr);
}

double MultigridCycle::renew_levels(bool keeps_weights, double weak_share) {
  const std::size_t dropped = std::count(levels_.begin(), levels_.end(), nullptr);
  copy_levels();
  const double drift =
      max_over(hierarchy_.prepared().comm(), fine().drift_from(*std::exchange(earlier_, nullptr), weak_share));
  drift_of_band_ *= weak_share == 0 ? drift : HUGE_VAL;
  // No eigenvalue of Jacobi moves further than a row's shares do in all.
  const Level &first = level(0).level;
  const bool keeps_band =
      first.smoother.is_jacobi() && needs_estimate(first) &&
      (drift_of_band_ - 1) * (first.summary.gershgorin - 1) < (1 - 1 / carried_top_margin) * schedule_.front().band.max;
  if (!keeps_weights) find_schedule();
  for (std::size_t index = keeps_band ? 1 : 0; keeps_weights && index < dropped; index++) {
    if (levels_[index]->level.is_solved_directly) continue;
    std::vector<double> weights = std::move(schedule_[index].weights);
    schedule_level(index);
    schedule_[index].weights = std::move(weights);
  }
  return drift;
}

double MultigridCycle::work() const {
  double work = 0, visits = 1;
  for (std::size_t index = 0; index < schedule_.size(); index++) {
    const Level &here = level(index).level;
    visits *= static_cast<double>(schedule_[index].weights.size());
    // A smoother's own stage takes about as long as the product, and so do the transfers and the vector work.
    const double sweeps = (index + 1 < schedule_.size() ? 2 : 1) * static_cast<double>(schedule_[index].steps.size());
    work += visits * here.entries * ((here.smoother.joins_points || here.smoother.pc_type ? 2 : 1) * sweeps + 3);
  }
  return (form_.in_float ? 1 : 2) * work / level(0).level.entries;
}

void MultigridCycle::skip_coarse_levels() {
  schedule_.resize(1);
  schedule_level(0);
}

void MultigridCycle::visit(std::size_t index, const Steps &before, const Steps &after, Start start, Stages first,
                           const Stages &last) {
  if (index + 1 == schedule_.size() || after.empty())
    return level(index).op->run(joined(joined(std::move(first), {stage::Sweeps{before, start}}), last));
  descend(index, before, start, std::move(first));
  ascend(index, after, last);
}

void MultigridCycle::descend(std::size_t index, const Steps &steps, Start start, Stages first) {
  CycleLevel &here = level(index), &next = level(index + 1);
  here.op->run(joined(std::move(first), {stage::Sweeps{steps, start}, stage::Residual{},
                                         stage::Restrict{*here.level.transfer, next.input, next.count}}));
}

void MultigridCycle::ascend(std::size_t index, const Steps &steps, const Stages &last) {
  solve(index + 1);
  const CycleLevel &here = level(index), &next = level(index + 1);
  here.op->run(joined({stage::Prolong{*here.level.transfer, next.output}, stage::Sweeps{steps, Start::guess}}, last));
}

// With y the visit from zero and z the visit from y, two weighted visits give (w₀ + w₁ − 2 w₀ w₁) y + w₀ w₁ z.
void MultigridCycle::solve(std::size_t index) {
  CycleLevel &here = *levels_[index];
  Operator &op = *here.op;
  if (here.level.is_solved_directly) return op.run({stage::DenseProduct{here.inverse, here.input, here.output}});
  const Steps &steps = schedule_[index].steps;
  const std::vector<double> &weights = schedule_[index].weights;
  const bool is_twice = weights.size() == 2;
  const double first = is_twice ? weights[0] + weights[1] - 2 * weights[0] * weights[1] : weights[0];
  visit(index, steps, steps, Start::zero, {stage::Combine{op.rhs, 1, here.input, 0, &op.inverse_weights}},
        {stage::Combine{here.output, first, op.x, 0}});
  if (is_twice)
    visit(index, steps, steps, Start::guess, {}, {stage::Combine{here.output, weights[0] * weights[1], op.x, 1}});
}

void MultigridCycle::apply_from(std::size_t index) {
  CycleLevel &here = *levels_[index];
  Operator &op = *here.op;
  if (!here.level.is_solved_directly)
    return visit(index, schedule_[index].steps, schedule_[index].steps, Start::zero, {}, {});
  op.run({stage::Combine{here.input, 1, op.rhs, 0, &op.weights}, stage::DenseProduct{here.inverse, here.input, op.x}});
}

void MultigridCycle::begin(const Stages &first) {
  const LoggedScope scope(events.sweeps);
  descend(0, schedule_.front().steps, Start::zero, first);
}

void MultigridCycle::finish(const Stages &last) {
  const LoggedScope scope(events.sweeps);
  ascend(0, schedule_.front().steps, last);
}

void MultigridCycle::apply(const Stages &first, const Stages &last, SweepCount most_sweeps) {
  const LoggedScope scope(events.sweeps);
  const LevelSchedule &schedule = schedule_.front();
  if (most_sweeps >= sweeps()) return visit(0, schedule.steps, schedule.steps, Start::zero, first, last);
  const SweepCount after = schedule_.size() > 1 ? most_sweeps / 2 : 0;
  visit(0, schedule.steps_of_length(most_sweeps - after), schedule.steps_of_length(after), Start::zero, first, last);
}

}  // namespace srj
