// Steps of flexible conjugate gradients, or of GCR if the operator is not symmetric, with a multigrid cycle as the
// preconditioner. Directions and the residual stay in our own fields; only the solution is a Vec.
#pragma once

#include "solve/krylov_space.hpp"
#include "solve/norms.hpp"

namespace srj {

struct KrylovStep {
  Norms norms;      // of the updated residual, each up to a constant factor
  double progress;  // falls as the error does, even while the residual rests
  // Of D⁻¹A along the direction. In float only the first step finds it, and the others repeat that.
  double rayleigh_quotient;
};

// All that is not const is collective.
class Krylov {
 public:
  explicit Krylov(KrylovSpace space) : space_(std::move(space)), op_(*space_.op) {}

  // Forgets the directions.
  void restart();

  // Takes a true residual. Returns the norms of what is to be reduced, which for a singular operator leaves out the
  // part that no x can change.
  Norms load(Vec residual, double preconditioned_norm);

  // One cycle of at most that many sweeps, and a step along it. There is no step, and the norms are not finite, if the
  // direction has no positive energy. If another step is expected, its cycle may be begun.
  KrylovStep step(SweepCount most_sweeps, Vec x, bool expects_another);

  bool is_symmetric() const { return space_.is_symmetric; }

 private:
  struct Direction {
    Field p, q;  // q = D⁻¹A p
    double curvature;
  };

  // Runs the stages, and returns the norms of the residual that they leave.
  Norms measure_after(Stages stages, bool begins_cycle = false);
  // Null unless the steps share its two passes over the fine level.
  MultigridCycle *split_cycle() const;
  KrylovStep step_within_cycle(SweepCount most_sweeps, Vec x, bool expects_another);
  Norms remove_constant();
  Stages advance(double length, const Field &p, const Field &q, Vec x) const;
  // How much of each direction's q the field holds, once `produce` has run the stages that it is given.
  std::vector<double> shares_of(const Field &field, const std::function<void(const Stages &)> &produce) const;
  void step_along_old_directions(Vec x);
  std::vector<double> precondition_and_project(SweepCount most_sweeps);
  std::pair<double, double> orthogonalize(const std::vector<double> &shares);
  void keep_direction(double curvature);

  KrylovSpace space_;
  Operator &op_;
  bool has_stalled_ = false, is_loaded_ = false, has_begun_cycle_ = false;
  std::vector<Direction> directions_;
  std::size_t used_ = 0;
  double scale_ = 1, quotient_ = 0;
};

}  // namespace srj
