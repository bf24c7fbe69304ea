#include "scheme/interval.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "support/text.hpp"

namespace srj {
namespace {

double lowest_mode(double zones) { return std::pow(std::sin(M_PI / (2 * zones)), 2); }

}  // namespace

bool is_valid(const Interval &interval) {
  constexpr double slack = 1 + 1e-14;  // admits an interval typed as exactly the limit
  return interval.min > 0 && interval.min <= interval.max && interval.ratio() <= max_interval_ratio * slack &&
         std::isfinite(1 / interval.min);
}

void require_valid(const Interval &interval) {
  if (!is_valid(interval))
    throw InvalidArgument(text("the bounds must be finite with 0 < min <= max and max/min <= 1e12, not ", interval.min,
                               ",", interval.max));
}

double effective_n(const Interval &interval) {
  return M_PI / (2 * std::asin(std::sqrt(std::min(1.0, 2 / interval.ratio()))));
}

Interval model_interval(double effective_n) {
  if (!(effective_n >= 1 && 2 / lowest_mode(effective_n) <= max_interval_ratio))
    throw InvalidArgument(text("N must be from 1 to 1110720, where max/min reaches 1e12, not ", effective_n));
  return {lowest_mode(effective_n), 2};
}

Interval grid_interval(const std::vector<std::int64_t> &zones, GridBoundary boundary) {
  if (zones.empty() || zones.size() > 3 || *std::min_element(zones.begin(), zones.end()) < 2)
    throw InvalidArgument("a grid has 1 to 3 sizes, each at least 2");
  double sum = 0;
  if (boundary == GridBoundary::neumann)
    sum = lowest_mode(static_cast<double>(*std::max_element(zones.begin(), zones.end())));
  else
    for (const auto count : zones) sum += lowest_mode(static_cast<double>(count));
  const Interval interval{2 * sum / static_cast<double>(zones.size()), 2};
  require_valid(interval);
  return interval;
}

}  // namespace srj
