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
  is_stale_ = true;
}

const RowSource &MultigridCache::source() {
  const LoggedScope scope(events.set_up);
  return source_ ? *source_ : source_.emplace(operands_.source);
}

const RowSample &MultigridCache::sample() {
  if (!sample_) sample_ = sample_rows(operands_.source, operands_.dm, *source().rows());
  return *sample_;
}

bool MultigridCache::has_multigrid() {
  if (std::exchange(is_stale_, false) && multigrid_) {
    generation_++;
    if (is_worn_ || !multigrid_->renew(source())) drop();
  }
  return multigrid_ != nullptr;
}

Multigrid &MultigridCache::get(const MultigridParameters &parameters) {
  const auto levels_of = [](const MultigridParameters &one) {
    return std::tuple{one.coarsening, one.sweeps, one.visits};
  };
  if (!has_multigrid() || levels_of(multigrid_->parameters()) != levels_of(parameters)) {
    drop();
    multigrid_ = std::make_unique<Multigrid>(source(), sample(), parameters);
    is_worn_ = false;
    first_cycles_for_a_digit_ = 0;
    generation_++;
  } else if (multigrid_->parameters().in_float != parameters.in_float) {
    multigrid_->set_precision(parameters.in_float);
    generation_++;
  }
  return *multigrid_;
}

void MultigridCache::note_solve(int cycles, double reduction) {
  const double digits = -std::log10(reduction);
  if (!multigrid_ || !(digits > 1)) return;
  if (!multigrid_->has_old_coarse_levels()) first_cycles_for_a_digit_ = cycles / digits;
  is_worn_ = first_cycles_for_a_digit_ > 0 && cycles > worn_factor * first_cycles_for_a_digit_ * digits + worn_margin;
}

}  // namespace srj
