// Applies a list of steps by the fastest path that the matrix and the PC allow.
#pragma once

#include <memory>

#include "operator/sparse/ghosts.hpp"
#include "operator/structure.hpp"
#include "sweep/mat_operator.hpp"
#include "sweep/stencil/tuning.hpp"

namespace srj {

struct RunMode {
  Start start = Start::zero;
  Variant variant = Variant::jacobi_double;
  bool transposed = false;
  double magnitude = 0;  // of B b and the guess, roughly; 0 makes float sweeps find it with a reduction
};

enum class Paths {
  generic,
  local_copy,  // only those on which a rank copies no rows but its own, so that it can read them again by itself
  any,
};

class Sweeper {
 public:
  // Collective. The PC must be set up; `dm` may be null. `model` is one of the solve's vectors. It serves until the
  // matrix or the PC changes.
  Sweeper(Mat matrix, PC pc, DM dm, Vec model, Paths paths);
  Sweeper(const Sweeper &) = delete;

  // Collective.
  void run(const Steps &steps, Vec b, Vec x, const RunMode &mode);

  // Collective. Builds the tuned path now, not at the first run.
  void prepare(Variant variant);

  // On the generic path, whatever else is possible.
  void run_watched(const Steps &steps, Vec b, Vec x, bool transposed, const MatOperator::AfterSweep &after_sweep);

  // Not collective, and only for Paths::local_copy. The other ranks keep their weights, so with `keep_bound` the rows
  // that have outgrown Gershgorin's bound are damped until they fit it.
  void read_own_rows_again(bool keep_bound);

  UserOperator op(bool transposed = false) const { return {matrix_, pc_, transposed}; }
  // A vector of the kind that the solve has.
  OwnedVec new_vector() const { return vector_like(model_); }
  const Stencil *stencil() const { return structure_.stencil ? &*structure_.stencil : nullptr; }
  bool is_tuned() const { return !not_tuned_; }
  // B as a vector, if it is diagonal; otherwise null.
  Vec inverse_diagonal() const { return structure_.inverse_diagonal; }
  std::optional<double> gershgorin() const { return structure_.gershgorin; }
  std::optional<double> distance_from_identity() const { return structure_.distance_from_identity; }
  // Float only if BA fits its range, and is large enough for it to save time.
  Variant fastest_variant() const;

  // For the viewer: the path last taken, and why it was no faster one.
  std::string description() const;

 private:
  bool sweeps_stencil() const { return stencil() && paths_ == Paths::any; }
  Vec row_factors() const { return structure_.row_factors ? structure_.row_factors : inverse_diagonal(); }
  void precondition(Vec residual, Vec update) const;

  Mat matrix_;
  PC pc_;
  Paths paths_;
  Structure structure_;
  OwnedVec spare_model_;
  Vec model_;
  Obstacle not_tuned_, last_detour_;

  bool is_transposed_ = false;
  MatOperator generic_{[this](Vec from, Vec to) { op(is_transposed_).multiply(from, to); },
                       [this](Vec from, Vec to) { precondition(from, to); }};
  std::vector<double> row_divisors_;  // of B, for the rows that read_own_rows_again() has damped
  Machine machine_;
  std::optional<Ghosts> ghosts_;
  std::unique_ptr<Operator> tuned_;
  std::optional<Variant> tuned_variant_;  // once that is up to date
  Tuning tuning_;
  SweepCount sweeps_so_far_ = 0;
};

// A power of two that brings values of this size near 1, well within float's range.
double scale_for(double magnitude);

// The largest entry of a diagonal B times b, on any rank.
double largest_product(const double *inverse_diagonal, Vec b);

}  // namespace srj
