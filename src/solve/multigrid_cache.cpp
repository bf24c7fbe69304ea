#include "solve/multigrid_cache.hpp"

#include "support/events.hpp"

namespace srj {
namespace {

// Old levels may take this many times the cycles of new ones, and this many more. New ones cost about as much.
constexpr double worn_factor = 1.5, worn_margin = 1;

}  // namespace

void MultigridCache::follow(const Operands &operands) {
  const OperatorVersion last = std::exchange(operands_, operands).version;
  if (operands.version.modes != last.modes) drop();
  if (operands.source != operands.matrix && operands.version.source == last.source) return;
  source_.reset();
  sample_.reset();
  lowest_by_all_rows_.reset();
  is_stale_ = true;
}

const RowSource &MultigridCache::source() {
  const LoggedScope scope(events.set_up);
  return source_ ? *source_ : source_.emplace(operands_.source, comm_of(operands_.pc));
}

const RowSample &MultigridCache::sample() {
  if (!sample_) sample_ = sample_rows(operands_.source, operands_.dm, *source().rows());
  return *sample_;
}

double MultigridCache::lowest_by_all_rows() {
  if (lowest_by_all_rows_) return *lowest_by_all_rows_;
  const RowSummary summary = summarize(*source().rows(), nullptr);
  // A stiff inclusion lowers κ_m by as much as its contrast.
  const double contrast = std::max(summary.largest_diagonal / summary.smallest_diagonal, 1.0);
  return lowest_by_all_rows_.emplace(std::max(summary.least_dominance, 0.0) + sample().lowest_by_size / contrast);
}

bool MultigridCache::has_multigrid() {
  if (std::exchange(is_stale_, false) && multigrid_) {
    generation_++;
    if (is_worn_ || !multigrid_->renew(source())) drop();
  }
  return multigrid_ != nullptr;
}

Multigrid &MultigridCache::get_levels(const MultigridParameters &parameters) {
  const auto levels_of = [](const MultigridParameters &one) {
    return std::tuple{one.coarsening, one.sweeps, one.visits};
  };
  if (!has_multigrid() || levels_of(multigrid_->parameters()) != levels_of(parameters)) {
    drop();
    multigrid_ = std::make_unique<Multigrid>(source(), sample(), operands_.near_null_space, parameters);
    is_worn_ = false;
    first_cycles_for_a_digit_ = 0;
  }
  return *multigrid_;
}

Multigrid &MultigridCache::get(const MultigridParameters &parameters) {
  Multigrid &multigrid = get_levels(parameters);
  if (!multigrid.has_cycle() || multigrid.parameters().in_float != parameters.in_float) {
    multigrid.set_precision(parameters.in_float);
    generation_++;
  }
  return multigrid;
}

Interval MultigridCache::measured_bounds(int null_vectors) {
  if (std::exchange(measured_generation_, generation_) != generation_)
    bounds_ = multigrid_->measure_bounds(null_vectors);
  return bounds_;
}

Interval MultigridCache::estimated_bounds(int null_vectors) {
  if (measured_generation_ != generation_ && std::exchange(estimated_generation_, generation_) != generation_)
    bounds_ = multigrid_->estimate_bounds(null_vectors);
  return bounds_;
}

void MultigridCache::note_solve(int cycles, double reduction) {
  const double digits = -std::log10(reduction);
  if (!multigrid_ || !(digits > 1)) return;
  if (!multigrid_->has_old_coarse_levels()) first_cycles_for_a_digit_ = cycles / digits;
  is_worn_ = first_cycles_for_a_digit_ > 0 && cycles > worn_factor * first_cycles_for_a_digit_ * digits + worn_margin;
}

}  // namespace srj
