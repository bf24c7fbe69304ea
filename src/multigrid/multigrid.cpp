#include "multigrid/multigrid.hpp"

#include "operator/sparse/drift.hpp"
#include "support/events.hpp"
#include "sweep/sweeper.hpp"

namespace srj {
namespace {

// Coarse levels that are off by this factor for the lowest modes cost about a cycle.
constexpr double largest_energy_ratio = 1.35;
// If no coupling has moved by more than this factor, no mode has either, so old levels hide none from the residual.
constexpr double largest_coupling_ratio = 2;
// A level with this share of the entries takes no time beside a solve.
constexpr double cheap_level = 0.02;
// Diagonal entries within this ratio leave float room for the inner products.
constexpr double widest_diagonal_for_float = 1e16;

}  // namespace

Multigrid::Multigrid(RowSource source, const RowSample &sample, MatNullSpace near_null_space,
                     const MultigridParameters &parameters)
    : parameters_(parameters), machine_(machine_of(source.comm())) {
  const LoggedScope scope(events.coarsen);
  hierarchy_ = std::make_unique<Hierarchy>(std::move(source), sample, near_null_space, parameters.coarsening);
}

bool Multigrid::suits_float() const {
  const RowSummary &summary = hierarchy_->levels().front().summary;
  return summary.largest_diagonal < widest_diagonal_for_float * summary.smallest_diagonal;
}

void Multigrid::set_precision(bool in_float) {
  parameters_.in_float = in_float;
  if (!hierarchy_->defect().empty()) return;
  in_float &= suits_float();
  const FlushSubnormals flush(in_float);
  cycles_ = {};
  // The next cycle would measure another field.
  if (first_energy_) drift_ = HUGE_VAL;
  if (in_float)
    cycles_ = Cycles<float>{std::make_unique<MultigridCycle<float>>(*hierarchy_, parameters_, machine_), nullptr};
  else
    cycles_ = Cycles<double>{std::make_unique<MultigridCycle<double>>(*hierarchy_, parameters_, machine_), nullptr};
}

Interval Multigrid::bounds_on(std::size_t index, int null_vectors, double top) {
  const FlushSubnormals flush(is_in_float());
  const int nullity = std::max(null_vectors, hierarchy_->has_constant_null_vector() ? 1 : 0);
  const double lowest = with_cycle([&](auto &cycle) { return cycle.lowest_eigenvalue_on(index, nullity); });
  return {std::isnan(lowest) ? top : std::clamp(lowest, top / max_interval_ratio, top), top};
}

Interval Multigrid::measure_bounds(int null_vectors) {
  return bounds_on(0, null_vectors, with_cycle([](auto &cycle) { return cycle.highest_eigenvalue(); }));
}

Interval Multigrid::estimate_bounds(int null_vectors) {
  const std::vector<LevelSchedule> &schedule = with_cycle([](const auto &cycle) -> auto & { return cycle.schedule(); });
  const std::deque<Level> &levels = hierarchy_->levels();
  std::size_t index = 0;
  while (index + 1 < schedule.size() && levels[index].entries > cheap_level * levels.front().entries) index++;
  return bounds_on(index, null_vectors, schedule.front().band.max);
}

bool Multigrid::skip_coarse_levels() {
  if (with_cycle([](const auto &cycle) { return cycle.schedule().size(); }) == 1) return false;
  std::visit([](auto &cycles) { cycles.backward.reset(), cycles.forward->skip_coarse_levels(); }, cycles_);
  return true;
}

bool Multigrid::renew(RowSource source) {
  if (!has_cycle()) return false;
  // What cut a hierarchy short may be gone from the next matrix.
  const std::size_t used = with_cycle([](const auto &cycle) { return cycle.schedule().size(); });
  if (used == 1 || used < hierarchy_->levels().size() || hierarchy_->is_cut() || !hierarchy_->may_suit(source))
    return false;
  std::visit([](auto &cycles) { cycles.backward.reset(); }, cycles_);
  return hierarchy_->can_be_rescaled() ? renew_all_levels(std::move(source)) : renew_fine_level(std::move(source));
}

bool Multigrid::renew_all_levels(RowSource source) {
  const std::deque<Level> &levels = hierarchy_->levels();
  const auto note_shapes = [&] {
    coarse_shapes_.clear();
    for (std::size_t index = 1; index < levels.size(); index++) coarse_shapes_.emplace_back(*levels[index].rows);
  };
  if (coarse_shapes_.empty()) note_shapes();
  if (!hierarchy_->renew(std::move(source)) || (is_in_float() && !suits_float())) return false;
  bool keeps_weights = true;
  for (std::size_t index = levels.size() - 1; index > 0 && keeps_weights; index--)
    keeps_weights = coarse_shapes_[index - 1].are_kept_by(*levels[index].rows);
  if (!keeps_weights) note_shapes();
  const FlushSubnormals flush(is_in_float());
  drift_ *= with_cycle([=](auto &cycle) { return cycle.renew_all_levels(keeps_weights); });
  return drift_ < largest_coupling_ratio;
}

bool Multigrid::renew_fine_level(RowSource source) {
  const FlushSubnormals flush(is_in_float());
  return with_cycle([&](auto &cycle) {
    if (!first_energy_) first_energy_ = cycle.low_energy();
    const std::vector<double> row_sums = cycle.fine_row_sums();
    if (!hierarchy_->renew(std::move(source))) return false;
    const double couplings = cycle.renew_fine_level();
    // A row sum is a coupling to the ground.
    drift_ *= std::max(couplings, max_over(hierarchy_->comm(), largest_ratio(row_sums, cycle.fine_row_sums())));
    const double energy = cycle.low_energy() / *first_energy_;
    return drift_ < largest_coupling_ratio && energy < largest_energy_ratio && energy > 1 / largest_energy_ratio;
  });
}

// With Â = S A the map is Â⁻¹ S, and its transpose S Â⁻ᵀ.
template <class Real>
void Multigrid::apply_in(Cycles<Real> &cycles, Vec b, Vec x, bool transposed, SweepCount most_sweeps) {
  const FlushSubnormals flush(is_in_float());
  if (transposed && !cycles.backward)
    cycles.backward = std::make_unique<MultigridCycle<Real>>(*hierarchy_, parameters_, machine_, cycles.forward.get());
  MultigridCycle<Real> &cycle = transposed ? *cycles.backward : *cycles.forward;
  const PetscScalar *inverse_diagonal = hierarchy_->levels().front().summary.inverse_diagonal.data();
  const double *row_scale = transposed ? hierarchy_->row_scale() : nullptr;
  const double scale = is_in_float() ? scale_for(largest_product(hierarchy_->inverse_diagonal_by_user_rows(), b)) : 1,
               unscale = 1 / scale;
  const UserRows user = hierarchy_->user_rows();
  const ReadArray input(b);
  const WriteArray output(x);
  const auto load = [=, from = input.data(), rhs = cycle.level(0).fields->rhs.data()](int first, int end, Real *) {
    for (int i = first; i < end; i++)
      rhs[i] =
          static_cast<Real>(scale * real_part(inverse_diagonal[i] * from[user(i)]) / (row_scale ? row_scale[i] : 1));
  };
  const auto store = [=, to = output.data()](int first, int end, const Real *result, const Real *) {
    for (int i = first; i < end; i++) to[user(i)] = unscale * result[i] * (row_scale ? row_scale[i] : 1);
  };
  cycle.apply({load, store}, most_sweeps);
}

void Multigrid::apply(Vec b, Vec x, bool transposed, SweepCount most_sweeps) {
  transposed &= !hierarchy_->equals_its_transpose();
  const Substitution *substitution = hierarchy_->substitution();
  OwnedVec substituted;
  if (substitution && transposed) {
    b = substituted = copy_of(b);
    substitution->apply(WriteArray(b), true);
  }
  std::visit([&](auto &cycles) { apply_in(cycles, b, x, transposed, most_sweeps); }, cycles_);
  if (substitution && !transposed) substitution->apply(WriteArray(x), false);
}

}  // namespace srj
