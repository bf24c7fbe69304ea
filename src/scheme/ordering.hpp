// An order in which a cycle's weights can be applied without overflow or amplified round-off.
#pragma once

#include "scheme/step.hpp"

namespace srj {

// For each sweep, the index of its weight.
using Order = std::vector<int>;

// Takes O(sweeps), and depends on nothing but its arguments, so a stored scheme gets its order back.
Order stable_order(const std::vector<double> &weights, const std::vector<SweepCount> &repeats);

Steps steps_in_order(const std::vector<double> &weights, const Order &order);

Steps distinct_in_stable_order(const std::vector<double> &weights);

}  // namespace srj
