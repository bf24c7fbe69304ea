#pragma once

#include <boost/math/tools/roots.hpp>

namespace srj {

// Where a function that falls from `low` to `high` passes zero, or else the nearer end. It may be infinite at the ends,
// which rules out the methods that interpolate.
template <class Function>
double root_of_falling(Function function, double low, double high) {
  const auto sign = [&](double at) { return at == low ? 1.0 : at == high ? -1.0 : function(at); };
  if (!(low < high)) return low;
  constexpr int bits = 51;
  std::uintmax_t most_halvings = 100;
  const auto ends =
      boost::math::tools::bisect(sign, low, high, boost::math::tools::eps_tolerance<double>(bits), most_halvings);
  return (ends.first + ends.second) / 2;
}

}  // namespace srj
