// The B in x += ω B r on a multigrid level.
#pragma once

#include <petscpc.h>

#include <functional>
#include <optional>
#include "coarse/aggregation/aggregates.hpp"

namespace srj {

// In unknowns, unless two points have more. A sweep's work grows with it.
constexpr int largest_cluster = 8;

// The default is Jacobi.
struct Smoother {
  const char *name = "";  // follows "sweeps" in the viewer
  // If it is set, B = E D⁻¹, and this makes the sparse E from the level's rows or their transpose. E stays on its rank.
  std::function<std::unique_ptr<BuiltRows>(const Rows &, bool in_float)> factor{};
  bool joins_points = false;  // E couples rows that may lie far apart
  PCType pc_type = nullptr;   // or B is a PC of this type on each rank, and the cycle runs on PETSc's Mats

  bool is_jacobi() const { return !factor && !pc_type; }
};

// Each is collective, and empty where it does not suit the level. A dear smoother may ask for `is_hard`: the fine level
// of a problem that needs smoothed aggregation.
std::optional<Smoother> cluster_smoother(const LevelOperator &op, bool is_hard);
std::optional<Smoother> inode_smoother(const LevelOperator &op, bool is_hard);
std::optional<Smoother> point_block_smoother(const LevelOperator &op, bool is_hard);

// In the order of petscsrj.h.
enum class GridPc { automatic, jacobi, ilu, sor };
inline constexpr std::array grid_pc_names{"auto", "jacobi", "ilu", "sor"};

// The one that is named, or else the first that suits.
inline Smoother smoother_for(const LevelOperator &op, GridPc named, bool is_hard) {
  if (named == GridPc::ilu) return {" of ILU", {}, false, PCILU};
  if (named == GridPc::sor) return {" of SOR", {}, false, PCSOR};
  for (const auto candidate : {cluster_smoother, inode_smoother, point_block_smoother})
    if (std::optional<Smoother> smoother = candidate(op, is_hard)) return *smoother;
  return {};
}

}  // namespace srj
