#include "coarse/row_scale.hpp"

#include <cmath>
#include <map>
#include <numeric>

namespace srj {
namespace {

// Volumes on a strongly graded grid stay within this. A flow is symmetric under a scale too, but an exponential one.
constexpr double widest_scale = 1e12;

// Disjoint sets whose members know their scale relative to their root's.
class ScaleForest {
 public:
  explicit ScaleForest(std::size_t size) : parent_(size), ratio_(size) {
    std::iota(parent_.data(), parent_.data() + size, 0);
    std::fill_n(ratio_.data(), size, 1.0);
  }

  PetscInt root(PetscInt member) {
    while (parent_[parent_[member]] != parent_[member]) {
      ratio_[member] *= ratio_[parent_[member]];
      parent_[member] = parent_[parent_[member]];
    }
    return parent_[member];
  }
  // After root().
  double scale(PetscInt member) const { return ratio_[member]; }

  // scale(a) = ratio · scale(b). The lower root stays, which keeps the trees flat when members come in order.
  void join(PetscInt a, PetscInt b, double ratio) {
    const PetscInt root_a = root(a), root_b = root(b), higher = std::max(root_a, root_b);
    if (root_a == root_b) return;
    const double between_roots = ratio * ratio_[b] / ratio_[a];
    parent_[higher] = std::min(root_a, root_b);
    ratio_[higher] = higher == root_a ? between_roots : 1 / between_roots;
  }

 private:
  AlignedArray<PetscInt> parent_;
  AlignedArray<double> ratio_;
};

// Every rank solves the small problem of how the ranks' trees fit together.
void join_ranks(const Rows &rows, const Ghosts &ghosts, const Mirror &mirror, ScaleForest &forest, double *scale) {
  std::vector<PetscInt> roots(rows.count + rows.ghost_count);
  std::vector<double> remote_scale(rows.ghost_count);
  for (PetscInt row = 0; row < rows.count; row++) roots[row] = rows.first_row + forest.root(row);
  ghosts.update(roots.data(), roots.data() + rows.count);
  ghosts.update(scale, remote_scale.data());
  std::map<std::pair<PetscInt, PetscInt>, double> ratios;
  for (PetscInt row = 0; row < rows.count; row++)
    for (PetscInt k = rows.ghost.begin(row); k < rows.ghost.end(row); k++) {
      const PetscInt ghost = rows.ghost.columns[k];
      const double ratio =
          remote_scale[ghost] * mirror.entry(row, rows.count + ghost) / (scale[row] * real_part(rows.ghost.values[k]));
      if (std::isnormal(ratio)) ratios.emplace(std::pair{roots[row], roots[rows.count + ghost]}, std::abs(ratio));
    }
  // Each bridge is two roots, and the scale of the first over that of the second.
  std::vector<double> own, bridges;
  for (const auto &[ends, ratio] : ratios)
    own.insert(own.end(), {static_cast<double>(ends.first), static_cast<double>(ends.second), ratio});
  for (const std::vector<double> &message : exchanged(rows.comm, std::vector(size_of(rows.comm), own)))
    bridges.insert(bridges.end(), message.begin(), message.end());

  std::map<double, PetscInt> places;
  ScaleForest trees(bridges.size());
  const auto place_of = [&](double root) {
    return places.emplace(root, static_cast<PetscInt>(places.size())).first->second;
  };
  for (std::size_t at = 0; at < bridges.size(); at += 3) {
    const PetscInt a = place_of(bridges[at]);
    trees.join(a, place_of(bridges[at + 1]), bridges[at + 2]);
  }
  for (PetscInt row = 0; row < rows.count; row++)
    if (const auto found = places.find(static_cast<double>(roots[row])); found != places.end()) {
      trees.root(found->second);
      scale[row] *= trees.scale(found->second);
    }
}

}  // namespace

std::optional<AlignedArray<double>> symmetrizing_scale(const Rows &rows, const Ghosts &ghosts, const Mirror &mirror) {
  ScaleForest forest(rows.count);
  for (PetscInt row = 0; row < rows.count; row++)
    for (PetscInt k = rows.own.begin(row); k < rows.own.end(row); k++) {
      const PetscInt column = rows.own.columns[k];
      if (column >= row || forest.root(column) == forest.root(row)) continue;
      const double ratio = mirror.entry(row, column) / real_part(rows.own.values[k]);
      if (std::isnormal(ratio)) forest.join(row, column, std::abs(ratio));
    }
  AlignedArray<double> scale(rows.count);
  for (PetscInt row = 0; row < rows.count; row++) {
    forest.root(row);
    scale[row] = forest.scale(row);
  }
  if (size_of(rows.comm) > 1) join_ranks(rows, ghosts, mirror, forest, scale.data());
  bool is_too_wide = false;
  for (PetscInt row = 0; row < rows.count; row++) {
    is_too_wide |= !(scale[row] < widest_scale && scale[row] > 1 / widest_scale);
    scale[row] = std::copysign(scale[row], rows.own_entry(row, row));
  }
  if (on_any_rank(rows.comm, is_too_wide)) return std::nullopt;
  return scale;
}

}  // namespace srj
