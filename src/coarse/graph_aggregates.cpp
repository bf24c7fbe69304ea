#include "coarse/graph_aggregates.hpp"

#include <cmath>

namespace srj {
namespace {

// A link is strong from this share of its row's strongest; a stretched quadrilateral's diagonals, at a quarter, must
// not be. A block's size mixes its strong and weak parts, and all of a hexahedron's neighbours must count, so for
// systems the share is lower.
constexpr float strong_link = 0.3F, strong_block = 0.08F;

constexpr int unassigned = -1, left_out = -2;

// Tells the strong links of the point that was read last.
class LinkStrength {
 public:
  // Collective.
  LinkStrength(const GridOperator &op, const BlockRows &rows);

  // For each of the point's blocks: its size beside the diagonal if it is strong, and else 0.
  const std::vector<float> &of(int point);

 private:
  const BlockRows &rows_;
  AlignedArray<double> weights_;  // for each point, the reciprocal of the root of its largest diagonal entry
  std::vector<float> strengths_;
};

LinkStrength::LinkStrength(const GridOperator &op, const BlockRows &rows)
    : rows_(rows), weights_(rows.points() + rows.ghost_points().size()) {
  const int size = rows.block_size();
  for (PetscInt row = 0; row < op.rows.count; row++) {
    double &weight = weights_[row / size];
    const double own = std::sqrt(std::abs(real_part(op.summary.inverse_diagonal[row]) / op.scale(row)));
    if (op.summary.strongest[row] > 0 && (weight == 0 || own < weight)) weight = own;
  }
  std::vector<PetscInt> first_points = op.rows.first_rows;
  for (PetscInt &first : first_points) first /= size;
  Ghosts(op.rows.comm, first_points, static_cast<PetscInt>(rows.ghost_points().size()), rows.ghost_points().data())
      .update(weights_.data(), weights_.data() + rows.points());
}

const std::vector<float> &LinkStrength::of(int point) {
  const int entries = rows_.block_size() * rows_.block_size();
  strengths_.resize(rows_.count());
  float strongest = 0;
  for (int k = 0; k < rows_.count(); k++) {
    const double *block = rows_.block(k);
    // Sweeps leave the two ends of a positive coupling apart, so they do not belong together.
    double size = entries == 1 ? std::max(-block[0], 0.0) : 0;
    for (int i = 0; entries > 1 && i < entries; i++) size += std::abs(block[i]);
    strengths_[k] =
        rows_.neighbour(k) == point ? 0 : static_cast<float>(size * weights_[point] * weights_[rows_.neighbour(k)]);
    strongest = std::max(strongest, strengths_[k]);
  }
  const float least = (entries == 1 ? strong_link : strong_block) * strongest;
  for (float &strength : strengths_) strength = strength >= least ? strength : 0;
  return strengths_;
}

}  // namespace

Aggregates graph_aggregates(const GridOperator &op, BlockRows &rows) {
  LinkStrength strength(op, rows);
  const int points = rows.points(), size = rows.block_size();
  Aggregates result{0, AlignedArray<int>(points), AlignedArray<int>(points)};
  int *label = result.of_point.data();
  for (int point = 0; point < points; point++)
    label[point] = op.summary.needs_coarse_grid(point, size) ? unassigned : left_out;
  const auto for_each_strong = [&](const std::vector<float> &strengths, auto visit) {
    for (int k = 0; k < rows.count(); k++)
      if (strengths[k] > 0 && rows.neighbour(k) < points) visit(rows.neighbour(k), strengths[k]);
  };
  const auto found_at = [&](int point, const std::vector<float> &strengths) {
    for_each_strong(strengths,
                    [&](int other, float) { label[other] = label[other] == unassigned ? result.count : label[other]; });
    result.roots[result.count] = point;
    label[point] = result.count++;
  };

  // A point whose strong neighbours are all free becomes a root. Any other remembers its strongest taken one.
  const AlignedArray<int> host(points);
  for (int point = 0; point < points; point++) {
    if (label[point] != unassigned) continue;
    rows.read(point);
    const std::vector<float> &strengths = strength.of(point);
    float best = 0;
    for_each_strong(strengths, [&](int other, float link) {
      if (label[other] < 0 || link <= best) return;
      best = link;
      host[point] = other;
    });
    if (best == 0) found_at(point, strengths);
  }
  for (int point = 0; point < points; point++) {
    if (label[point] == unassigned) label[point] = label[host[point]];
    if (label[point] == left_out) label[point] = result.count;
  }
  return result;
}

}  // namespace srj
