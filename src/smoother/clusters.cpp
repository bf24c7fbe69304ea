// A sweep solves for clusters of points that are so tightly coupled that sweeps on single points would hardly move
// them: lines across thin cells, or the two ends of a penalty.

#include <numeric>

#include "coarse/block_factor.hpp"
#include "smoother/smoother.hpp"

namespace srj {
namespace {

// Over the root of the two diagonal entries. Along a line it is a half, which aggregates along the line deal with more
// cheaply.
constexpr double tight_coupling = 0.7;
// The inverse of a cluster that nearly floats would amplify round-off beyond the error that it removes. The next level
// corrects such a cluster anyway.
constexpr double shift_in_float = 1e-6;

struct TightCoupling {
  float size;
  int point, other;
};

}  // namespace

std::optional<Smoother> cluster_smoother(const LevelOperator &op, bool is_hard) {
  if (!is_hard || op.convection > weak_convection) return std::nullopt;
  const Rows &rows = op.rows;
  const int size = op.block_size, points = static_cast<int>(rows.count / size);
  const double *inverse_diagonal = op.summary.inverse_diagonal.data();
  std::vector<TightCoupling> couplings;
  const double least = tight_coupling * tight_coupling;
  for (PetscInt row = 0; row < rows.count; row++)
    for (PetscInt k = rows.own.begin(row), first = row - row % size;
         k < rows.own.end(row) && rows.own.columns[k] < first; k++) {
      const PetscInt column = rows.own.columns[k];
      const double value = rows.own.values[k];
      const double squared = std::abs(value * inverse_diagonal[row] * (value * inverse_diagonal[column]) *
                                      op.scale(row) / op.scale(column));
      if (squared > least && op.summary.strongest[column] >= 0)
        couplings.push_back(
            {static_cast<float>(squared), static_cast<int>(row / size), static_cast<int>(column / size)});
    }
  if (!on_any_rank(rows.comm, !couplings.empty())) return std::nullopt;
  // Couplings that differ by little keep their order, so that a line is cut into whole pieces.
  constexpr float classes = 8;
  std::stable_sort(couplings.begin(), couplings.end(), [](const TightCoupling &a, const TightCoupling &b) {
    return static_cast<int>(classes * std::min(a.size, 1.0F)) > static_cast<int>(classes * std::min(b.size, 1.0F));
  });

  Aggregates clusters{0, AlignedArray<int>(points), {}};
  int *parent = clusters.of_point.data();
  std::iota(parent, parent + points, 0);
  std::vector<int> unknowns(points, size);
  for (const TightCoupling &coupling : couplings) {
    const auto [low, high] = std::minmax({root_of(parent, coupling.point), root_of(parent, coupling.other)});
    if (low == high || unknowns[low] + unknowns[high] > std::max(largest_cluster, 2 * size)) continue;
    parent[high] = low;
    unknowns[low] += unknowns[high];
  }
  for (int point = 0; point < points; point++)
    parent[point] = parent[point] == point ? clusters.count++ : parent[parent[point]];
  const auto shared = std::make_shared<Aggregates>(std::move(clusters));
  return Smoother{" of clusters",
                  [=](const Rows &source, bool in_float) {
                    return block_factor(source, size, shared.get(), in_float ? shift_in_float : 0);
                  },
                  true};
}

}  // namespace srj
