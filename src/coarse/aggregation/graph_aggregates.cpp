#include "coarse/aggregation/graph_aggregates.hpp"

#include "support/masks.hpp"

namespace srj {
namespace {

// A root takes no neighbour for which the coupling is below this share of its own strongest. Else a soft point would
// join two stiff regions, and a hub would take every point.
constexpr float noticed_coupling = 0.2F;

constexpr int unassigned = -1, left_out = -2, postponed = -3;

}  // namespace

Aggregates graph_aggregates(const LevelOperator &op, CouplingStrength &strength) {
  const int size = op.block_size, points = static_cast<int>(op.rows.count / size);
  Aggregates result{0, AlignedArray<int>(points), {}};
  int *label = result.of_point.data();
  for (int point = 0; point < points; point++)
    label[point] = op.summary.needs_coarse_level(point, size) ? unassigned : left_out;

  // The strongest neighbour that is in an aggregate, if it is strong. It has no branches, which a mesh would make
  // unpredictable.
  const auto host_for = [&](int point, const Couplings &couplings) {
    // The bits of positive floats have the floats' order. The first of equal couplings wins.
    std::int64_t best = 0;
    for (const auto &[other, coupling] : couplings) {
      const int is_taken = ~mask_below(label[select(mask_below(other, points), other, point)], 0);
      best = std::max(best, (bits_of(coupling) * (std::int64_t{1} << 32) | (points - other)) & is_taken);
    }
    return best >> 32 >= bits_of(couplings.least_strong) ? points - static_cast<int>(best) : unassigned;
  };

  // By the point's weakest row, as the others may owe their couplings to the units of its components.
  const auto strongest_of = [&](int point) {
    const float *first = op.summary.strongest.data() + std::ptrdiff_t{point} * size;
    return *std::min_element(first, first + size);
  };

  // A point whose strong neighbours are all free becomes a root, unless none of them notices it.
  const AlignedArray<int> hosts = AlignedArray<int>::unset(points);
  for (int point = 0; point < points; point++) {
    if (label[point] != unassigned) continue;
    const Couplings couplings = strength.of(point);
    hosts[point] = host_for(point, couplings);
    if (hosts[point] != unassigned) continue;
    label[point] = postponed;
    for (const Coupling &coupling : couplings)
      if (const int other = coupling.neighbour;
          coupling.strength >= couplings.least_strong && other < points &&
          (label[other] == unassigned || label[other] == postponed) &&
          strength.seen_from_neighbour(point, coupling) >= noticed_coupling * strongest_of(other))
        label[point] = label[other] = result.count;
    if (label[point] >= 0) result.count++;
  }
  for (int point = 0; point < points; point++)
    if (label[point] == unassigned) label[point] = label[hosts[point]];
  for (int point = 0; point < points; point++) {
    if (label[point] != postponed) continue;
    const int host = host_for(point, strength.of(point));
    label[point] = host == unassigned ? result.count++ : label[host];
  }
  std::replace(label, label + points, left_out, result.count);
  return result;
}

}  // namespace srj
