#include "multigrid/multigrid.hpp"

#include "operator/sparse/drift.hpp"
#include "sweep/sweeper.hpp"

namespace srj {
namespace {

// If no coupling has moved by more than this factor, no mode has either, so old levels hide none from the residual.
constexpr double largest_coupling_ratio = 2;
}  // namespace

Multigrid::Multigrid(RowSource source, const RowSample &sample, MatNullSpace near_null_space,
                     const MultigridParameters &parameters)
    : parameters_(parameters), hierarchy_(std::move(source), sample, near_null_space, parameters) {}

bool Multigrid::has_levels_for(const MultigridParameters &parameters) const {
  return parameters_.gives_same_levels(parameters) &&
         (parameters.may_round_entries || !hierarchy_.has_rounded_entries());
}

void Multigrid::set_precision(bool in_float) {
  parameters_.in_float = in_float;
  if (prepared().defect()) return;
  const std::deque<Level> &levels = hierarchy_.levels();
  const bool on_mats = parameters_.on_mats || std::any_of(levels.begin(), levels.end(),
                                                          [](const Level &level) { return level.smoother.pc_type; });
  forward_.reset();
  backward_.reset();
  // The next cycle would measure another field.
  if (first_energy_) drift_ = HUGE_VAL;
  in_float &= !on_mats && prepared().suits_float();
  if (!in_float) hierarchy_.drop_slices();
  forward_ = std::make_unique<MultigridCycle>(hierarchy_, parameters_,
                                              CycleForm{machine_of(prepared().comm()), on_mats, in_float, false});
}

Interval Multigrid::bounds_on(std::size_t index, double top) {
  const double lowest = forward_->lowest_eigenvalue_on(index, prepared().nullity());
  return {std::isnan(lowest) ? top : std::clamp(lowest, top / max_interval_ratio, top), top};
}

Interval Multigrid::measure_bounds() { return bounds_on(0, forward_->highest_eigenvalue()); }

Interval Multigrid::estimate_bounds() {
  const std::vector<LevelSchedule> &schedule = forward_->schedule();
  std::size_t index = 0;
  while (index + 1 < schedule.size() && !hierarchy_.is_cheap(index)) index++;
  return bounds_on(index, schedule.front().band.max);
}

void Multigrid::skip_coarse_levels() {
  backward_.reset();
  forward_->skip_coarse_levels();
}

bool Multigrid::renew(RowSource source) {
  if (!has_cycle()) return false;
  // What cut a hierarchy short may be gone from the next matrix.
  const std::size_t used = levels_in_use();
  if (used == 1 || used < hierarchy_.levels().size() || hierarchy_.is_cut()) return false;
  const Renewal renewal = hierarchy_.renewal_for(source);
  if (renewal == Renewal::none) return false;
  backward_.reset();
  return renewal == Renewal::all_levels ? renew_all_levels(std::move(source)) : renew_fine_level(std::move(source));
}

bool Multigrid::renew_all_levels(RowSource source) {
  const std::deque<Level> &levels = hierarchy_.levels();
  const auto note_shapes = [&] {
    coarse_shapes_.clear();
    for (std::size_t index = 1; index < levels.size(); index++) coarse_shapes_.emplace_back(*levels[index].rows);
  };
  if (coarse_shapes_.empty()) note_shapes();
  const SpareMemory spare = memory_freed_by([&] {
    forward_->drop_levels(levels.size());
    hierarchy_.release_slices();
  });
  const double drift = hierarchy_.renew(std::move(source), Renewal::all_levels);
  if (!(drift_ * drift < largest_coupling_ratio) || (is_in_float() && !prepared().suits_float())) return false;
  bool keeps_weights = true;
  for (std::size_t index = levels.size() - 1; index > 0 && keeps_weights; index--)
    keeps_weights = coarse_shapes_[index - 1].are_kept_by(*levels[index].rows);
  if (!keeps_weights) note_shapes();
  first_energy_.reset();
  const double weak_share = levels.front().transfer->interpolation ? weak_in_products : 0;
  drift_ *= std::max(drift, forward_->renew_levels(keeps_weights, weak_share));
  return drift_ < largest_coupling_ratio;
}

bool Multigrid::renew_fine_level(RowSource source) {
  if (!first_energy_) first_energy_ = forward_->low_energy();
  const std::vector<double> row_sums = forward_->fine_row_sums();
  const SpareMemory spare = memory_freed_by([&] { forward_->drop_levels(1); });
  if (std::isinf(hierarchy_.renew(std::move(source), Renewal::fine_level))) return false;
  const double couplings = forward_->renew_levels(true, 0);
  // A row sum is a coupling to the ground.
  drift_ *= std::max(couplings, max_over(prepared().comm(), largest_ratio(row_sums, forward_->fine_row_sums())));
  const double energy = forward_->low_energy() / *first_energy_;
  return drift_ < largest_coupling_ratio && energy < largest_drift && energy > 1 / largest_drift;
}

void Multigrid::apply(Vec b, Vec x, bool transposed, SweepCount most_sweeps) {
  const bool is_backward = transposed && !prepared().equals_its_transpose();
  if (is_backward && !backward_)
    backward_ = std::make_unique<MultigridCycle>(hierarchy_, parameters_, forward_->form(), forward_.get());
  MultigridCycle &cycle = is_backward ? *backward_ : *forward_;
  double scale = is_in_float() ? 0 : 1;
  prepared().apply(b, x, transposed, is_in_float(), [&](const Port &from, const Port &to) {
    if (scale == 0) scale = scale_for(largest_product(prepared().inverse_diagonal_by_user_rows(), from.vector));
    cycle.apply({stage::Load{cycle.fine().rhs, from, scale}}, {stage::Store{cycle.fine().x, to, 1 / scale}},
                most_sweeps);
  });
}

}  // namespace srj
