#include "coarse/preparation/row_scale.hpp"

#include <cmath>
#include <numeric>

#include "operator/redistribute.hpp"
#include "support/disjoint_sets.hpp"

namespace srj {
namespace {

// Volumes on a strongly graded grid stay within this. Convection is symmetric under a scale too, but an exponential
// one.
constexpr double widest_scale = 1e12;

// A coupling below this share of both its diagonal entries may be what round-off left of a zero.
constexpr double negligible_coupling = 1e-9;

// Of the diagonal, and well above the asymmetry that counts as none.
constexpr double clear_mismatch = 1e-5;
// So many rows span a few lines of any grid, and so close some loops.
constexpr PetscInt checked_rows = 10000;

bool tells_the_scale(double entry, double diagonal, double reverse, double other_diagonal) {
  return std::isnormal(reverse / entry) &&
         std::max(std::abs(entry / diagonal), std::abs(reverse / other_diagonal)) > negligible_coupling;
}

// Disjoint sets whose members know their scale relative to their root's.
class ScaleForest {
 public:
  explicit ScaleForest(std::size_t size) : parent_(size), ratio_(size) {
    std::iota(parent_.data(), parent_.data() + size, 0);
    std::fill_n(ratio_.data(), size, 1.0);
  }

  PetscInt root(PetscInt member) {
    return root_of(parent_.data(), member, [&](PetscInt parent) { ratio_[member] *= ratio_[parent]; });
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

// Joins the rows from `first` up to `end`, which the forest numbers from 0. With `checks`, returns false at a coupling
// that closes a loop with another ratio than the loop's.
bool join_rows(const LevelOperator &op, PetscInt first, PetscInt end, bool checks, ScaleForest &forest) {
  const Rows &rows = op.rows;
  for (PetscInt row = first; row < end; row++)
    for (PetscInt k = rows.own.begin(row); k < rows.own.end(row) && rows.own.columns[k] < row; k++) {
      const PetscInt column = rows.own.columns[k], a = row - first, b = column - first;
      if (b < 0) continue;
      const bool is_joined = forest.root(a) == forest.root(b);
      if (is_joined && !checks) continue;
      const double entry = rows.own.values[k], reverse = rows.own_entry(column, row);
      const double diagonal = op.diagonal(row), other_diagonal = op.diagonal(column);
      if (!is_joined && tells_the_scale(entry, diagonal, reverse, other_diagonal))
        forest.join(a, b, std::abs(reverse / entry));
      if (is_joined &&
          std::abs(forest.scale(a) * std::abs(entry) - forest.scale(b) * std::abs(reverse)) >
              clear_mismatch * (forest.scale(a) * std::abs(diagonal) + forest.scale(b) * std::abs(other_diagonal)))
        return false;
    }
  return true;
}

// Collective. Convection usually shows in the first loops that one looks at.
bool is_ruled_out(const LevelOperator &op) {
  const PetscInt first = op.rows.count / 2, end = std::min(first + checked_rows, op.rows.count);
  ScaleForest forest(end - first);
  return on_any_rank(op.rows.comm, !join_rows(op, first, end, true, forest));
}

// The ranks' own trees, joined into larger ones. Both vectors are used at the rows that are roots on their rank.
struct JoinedTrees {
  std::vector<PetscInt> parent;  // a global row
  std::vector<double> factor;    // the scale over the parent's
};

// Collective. Makes each parent a root. Every step halves the distance to it.
void shorten_paths(const Rows &rows, JoinedTrees &trees) {
  std::vector<PetscInt> moving;
  for (PetscInt row = 0; row < rows.count; row++)
    if (trees.parent[row] != rows.first_row + row) moving.push_back(row);
  while (on_any_rank(rows.comm, !moving.empty())) {
    std::vector<PetscInt> parents(moving.size()), grandparents(moving.size());
    std::vector<double> factors(moving.size());
    for (std::size_t k = 0; k < moving.size(); k++) parents[k] = trees.parent[moving[k]];
    const Ghosts owners(rows.comm, rows.first_rows, static_cast<PetscInt>(parents.size()), parents.data());
    owners.update(trees.parent.data(), grandparents.data());
    owners.update(trees.factor.data(), factors.data());
    std::size_t kept = 0;
    for (std::size_t k = 0; k < moving.size(); k++) {
      trees.parent[moving[k]] = grandparents[k];
      trees.factor[moving[k]] *= factors[k];
      if (grandparents[k] != parents[k]) moving[kept++] = moving[k];
    }
    moving.resize(kept);
  }
}

// In each round every root joins the lowest of its tree's neighbours, so the rounds grow with the logarithm of the
// number of trees (Shiloach and Vishkin, J. Algorithms 3, 1982).
void join_ranks(const LevelOperator &op, ScaleForest &forest, double *scale) {
  const Rows &rows = op.rows;
  const Ghosts &ghosts = op.ghosts;
  const AlignedArray<double> diagonal(rows.count + rows.ghost_count);
  for (PetscInt row = 0; row < rows.count; row++) diagonal[row] = op.diagonal(row);
  ghosts.update(diagonal.data(), diagonal.data() + rows.count);
  const Mirror mirror(rows);
  JoinedTrees trees{std::vector<PetscInt>(rows.count), std::vector<double>(rows.count, 1)};
  std::iota(trees.parent.begin(), trees.parent.end(), rows.first_row);
  std::vector<PetscInt> root(rows.count + rows.ghost_count);
  std::vector<double> joined(rows.count + rows.ghost_count);
  const std::vector<PetscInt> shared = ghosts.shared_rows();
  for (;; shorten_paths(rows, trees)) {
    for (const PetscInt row : shared) {
      root[row] = trees.parent[forest.root(row)];
      joined[row] = scale[row] * trees.factor[forest.root(row)];
    }
    ghosts.update(root.data(), root.data() + rows.count);
    ghosts.update(joined.data(), joined.data() + rows.count);
    std::map<PetscInt, std::pair<PetscInt, double>> lowest;  // for each root, a lower one and the factor to it
    for (const PetscInt row : shared)
      for (PetscInt k = rows.ghost.begin(row); k < rows.ghost.end(row); k++) {
        const PetscInt ghost = rows.count + rows.ghost.columns[k];
        if (root[ghost] >= root[row]) continue;
        const double entry = rows.ghost.values[k], reverse = mirror.entry(row, ghost);
        if (!tells_the_scale(entry, diagonal[row], reverse, diagonal[ghost])) continue;
        const std::pair found{root[ghost], std::abs(joined[ghost] * reverse / (joined[row] * entry))};
        auto &best = lowest.emplace(root[row], found).first->second;
        if (found.first < best.first) best = found;
      }
    if (!on_any_rank(rows.comm, !lowest.empty())) break;
    Messages messages;
    for (const auto &[higher, best] : lowest) {
      std::vector<double> &message = messages[owner_of(rows.first_rows, higher)];
      message.insert(message.end(), {static_cast<double>(higher), static_cast<double>(best.first), best.second});
    }
    for (const auto &[rank, message] : exchanged(rows.comm, messages))
      for (std::size_t at = 0; at < message.size(); at += 3) {
        const PetscInt row = static_cast<PetscInt>(message[at]) - rows.first_row;
        if (const auto lower = static_cast<PetscInt>(message[at + 1]); lower < trees.parent[row]) {
          trees.parent[row] = lower;
          trees.factor[row] = message[at + 2];
        }
      }
  }
  for (PetscInt row = 0; row < rows.count; row++) scale[row] *= trees.factor[forest.root(row)];
}

}  // namespace

std::optional<AlignedArray<double>> symmetrizing_scale(const LevelOperator &op) {
  if (is_ruled_out(op)) return std::nullopt;
  const Rows &rows = op.rows;
  ScaleForest forest(rows.count);
  join_rows(op, 0, rows.count, false, forest);
  AlignedArray<double> scale(rows.count);
  for (PetscInt row = 0; row < rows.count; row++) {
    forest.root(row);
    scale[row] = forest.scale(row);
  }
  if (size_of(rows.comm) > 1) join_ranks(op, forest, scale.data());
  bool is_too_wide = false;
  for (PetscInt row = 0; row < rows.count; row++) {
    is_too_wide |= !(scale[row] < widest_scale && scale[row] > 1 / widest_scale);
    scale[row] = std::copysign(scale[row], op.summary.inverse_diagonal[row]);
  }
  if (on_any_rank(rows.comm, is_too_wide)) return std::nullopt;
  return scale;
}

}  // namespace srj
