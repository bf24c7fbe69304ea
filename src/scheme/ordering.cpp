#include "scheme/ordering.hpp"

#include <algorithm>
#include <numeric>

namespace srj {
namespace {

// The recursion of Lebedev and Finogenov for Chebyshev roots, extended to any length by Samarskii and Nikolaev:
// each rank in the half-length order is followed by its mirror image, and an odd length ends on the middle rank.
Order ranks_in_order(int count) {
  if (count == 0) return {};
  Order order;
  order.reserve(count);
  for (const int rank : ranks_in_order(count / 2)) {
    order.push_back(rank);
    order.push_back(count - 1 - rank);
  }
  if (count % 2 != 0) order.push_back(count / 2);
  return order;
}

}  // namespace

// The roots of a good scheme, counted with their repeats, are spread like Chebyshev roots, so their order serves.
Order stable_order(const std::vector<double> &weights, const std::vector<SweepCount> &repeats) {
  std::vector<int> largest_first(weights.size()), ranked;
  std::iota(largest_first.begin(), largest_first.end(), 0);
  std::stable_sort(largest_first.begin(), largest_first.end(), [&](int a, int b) { return weights[a] > weights[b]; });
  for (const int index : largest_first) ranked.insert(ranked.end(), repeats[index], index);
  Order order = ranks_in_order(static_cast<int>(ranked.size()));
  for (int &entry : order) entry = ranked[entry];
  return order;
}

Steps steps_in_order(const std::vector<double> &weights, const Order &order) {
  Steps steps;
  steps.reserve(order.size());
  for (const int index : order) steps.push_back({weights[index], 0});
  return steps;
}

Steps distinct_in_stable_order(const std::vector<double> &weights) {
  return steps_in_order(weights, stable_order(weights, std::vector<SweepCount>(weights.size(), 1)));
}

}  // namespace srj
