// Steps of flexible conjugate gradients, or of GCR if the operator is not symmetric, with a multigrid cycle as the
// preconditioner. For a complex symmetric operator, conjugate gradients leave out the conjugation (van der Vorst and
// Melissen's COCG). Directions and the residual stay in our own fields; only the solution is a Vec.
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
  Norms load(Vec residual, double preconditioned_norm, bool may_begin_cycle);

  // One cycle of at most that many sweeps, and a step along it. There is no step, and the norms are not finite, if the
  // direction has no positive energy. If another step is expected, its cycle may be begun.
  KrylovStep step(SweepCount most_sweeps, Vec x, bool expects_another);

  // Whether the steps minimise the error's energy.
  bool is_hermitian() const { return space_.symmetry == Symmetry::hermitian; }

 private:
  struct Direction {
    Field p, q;  // q = D⁻¹A p
    Scalar curvature;
  };

  bool is_symmetric() const { return space_.symmetry != Symmetry::none; }
  // (u, v) in the form that the method uses.
  stage::Dot dot(const Field &u, const Field &v, Scalar &sum) const;
  // Runs the stages, and returns the norms of the residual that they leave.
  Norms measure_after(Stages stages, bool begins_cycle = false);
  // Null unless the steps share its two passes over the fine level.
  MultigridCycle *split_cycle() const;
  KrylovStep step_within_cycle(SweepCount most_sweeps, Vec x, bool expects_another);
  Norms remove_constant(bool begins_cycle);
  Stages advance(Scalar length, const Field &p, const Field &q, Vec x) const;
  // How much of each direction's q the field holds, once `produce` has run the stages that it is given.
  std::vector<Scalar> shares_of(const Field &field, const std::function<void(const Stages &)> &produce) const;
  void step_along_old_directions(Vec x);
  std::vector<Scalar> precondition_and_project(SweepCount most_sweeps);
  std::pair<Scalar, Scalar> orthogonalize(const std::vector<Scalar> &shares);
  void keep_direction(Scalar curvature);

  KrylovSpace space_;
  Operator &op_;
  bool has_stalled_ = false, is_loaded_ = false, has_begun_cycle_ = false;
  std::vector<Direction> directions_;
  std::size_t used_ = 0;
  double scale_ = 1, quotient_ = 0, least_norm_ = HUGE_VAL;
};

}  // namespace srj
