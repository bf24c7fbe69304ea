#include "coarse/aggregation/graph_aggregates.hpp"

namespace srj {
namespace {

// A root takes no neighbour for which the link is below this share of its own strongest. All links of a hub look strong
// from the hub, and it would take every point.
constexpr float noticed_link = 0.03F;

constexpr int unassigned = -1, left_out = -2;

}  // namespace

Aggregates graph_aggregates(const LevelOperator &op, LinkStrength &strength) {
  const int size = op.block_size, points = static_cast<int>(op.rows.count / size);
  Aggregates result{0, AlignedArray<int>(points), {}};
  int *label = result.of_point.data();
  for (int point = 0; point < points; point++)
    label[point] = op.summary.needs_coarse_level(point, size) ? unassigned : left_out;

  // A point whose strong neighbours are all free becomes a root. Any other remembers its strongest taken one.
  const AlignedArray<int> host(points);
  for (int point = 0; point < points; point++) {
    if (label[point] != unassigned) continue;
    const Links links = strength.of(point);
    // Without branches, which a mesh would make unpredictable.
    float best = 0;
    int best_host = 0;
    for (const auto &[other, link] : links) {
      const float taken = label[other < points ? other : point] >= 0 ? link : 0;
      best_host = taken > best ? other : best_host;
      best = std::max(best, taken);
    }
    host[point] = best_host;
    if (best >= links.least_strong) continue;
    for (const auto &[other, link] : links)
      if (link >= links.least_strong && other < points && label[other] == unassigned &&
          link >= noticed_link * op.summary.strongest[std::ptrdiff_t{other} * size])
        label[other] = result.count;
    label[point] = result.count++;
  }
  for (int point = 0; point < points; point++) {
    if (label[point] == unassigned) label[point] = label[host[point]];
    if (label[point] == left_out) label[point] = result.count;
  }
  return result;
}

}  // namespace srj
