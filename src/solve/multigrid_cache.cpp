#include "solve/multigrid_cache.hpp"

#include "support/events.hpp"

namespace srj {

void MultigridCache::follow(const Operands &operands, const std::optional<MatTypes> &types) {
  const OperatorVersion last = std::exchange(operands_, operands).version;
  if (operands.version.modes != last.modes) drop();
  const bool has_same_types = std::exchange(types_, types) == types;
  if (has_same_types && operands.source != operands.matrix && operands.version.source == last.source) return;
  source_.reset();
  sample_.reset();
  lowest_by_all_rows_.reset();
  is_stale_ = true;
}

const RowSource &MultigridCache::source() {
  if (source_) return *source_;
  const LoggedScope scope(events.set_up);
  return source_.emplace(operands_.source, comm_of(operands_.pc), types_);
}

const RowSample &MultigridCache::sample() {
  if (sample_) return *sample_;
  const RowSource &rows = source();
  const LoggedScope scope(events.set_up);
  return sample_.emplace(sample_rows(rows, operands_.dm));
}

double MultigridCache::lowest_by_all_rows() {
  if (lowest_by_all_rows_) return *lowest_by_all_rows_;
  const RowSummary summary = summarize(*source().rows(), nullptr);
  // A stiff inclusion lowers κ_m by as much as its contrast.
  const double contrast = std::max(summary.largest_diagonal / summary.smallest_diagonal, 1.0);
  return lowest_by_all_rows_.emplace(std::max(summary.least_dominance, 0.0) + sample().lowest_by_size / contrast);
}

bool MultigridCache::carry_over() {
  if (std::exchange(is_stale_, false) && multigrid_) {
    generation_++;
    // An error must not leave a half-renewed one behind.
    std::unique_ptr<Multigrid> earlier = std::move(multigrid_);
    const RowSource &rows = source();
    const LoggedScope scope(events.renew);
    if (earlier->renew(rows)) multigrid_ = std::move(earlier);
    spare_ = memory_freed_by([&] { earlier.reset(); });
  }
  return multigrid_ != nullptr;
}

Multigrid &MultigridCache::build_levels(const MultigridParameters &parameters) {
  if (!carry_over() || !multigrid_->has_levels_for(parameters)) {
    drop();
    const RowSample &rows = sample();
    const LoggedScope scope(events.coarsen);
    multigrid_ = std::make_unique<Multigrid>(source(), rows, operands_.near_null_space, parameters);
  }
  return *multigrid_;
}

Multigrid &MultigridCache::build(const MultigridParameters &parameters) {
  Multigrid &multigrid = build_levels(parameters);
  if (!multigrid.has_cycle() || multigrid.parameters().in_float != parameters.in_float) {
    multigrid.set_precision(parameters.in_float);
    generation_++;
  }
  spare_.clear();
  return multigrid;
}

Interval MultigridCache::measured_bounds() {
  if (std::exchange(measured_generation_, generation_) != generation_) bounds_ = multigrid_->measure_bounds();
  return bounds_;
}

Interval MultigridCache::estimated_bounds() {
  if (measured_generation_ != generation_ && std::exchange(estimated_generation_, generation_) != generation_)
    bounds_ = multigrid_->estimate_bounds();
  return bounds_;
}

}  // namespace srj
