// The Krylov steps of a solve. A real matrix in a complex build gets the fused steps on each part of the vector.
#pragma once

#include <deque>

#include "solve/krylov.hpp"

namespace srj {

// All that is not const is collective, and does what Krylov does.
class KrylovParts {
 public:
  // With the fused steps if `is_fused`, and else on the user's operator.
  KrylovParts(Multigrid &multigrid, const UserOperator &user, Vec model, bool is_fused);

  void restart();
  Norms load(Vec residual, double preconditioned_norm);
  KrylovStep step(SweepCount most_sweeps, Vec x, bool expects_another);

  bool is_fused() const { return is_fused_; }
  bool is_hermitian() const { return parts_.front().steps.is_hermitian(); }

 private:
  struct OnePart {
    Krylov steps;
    Field residual;  // while the operator holds the other part's; null for the first
    KrylovStep last{};
  };

  // Runs `work` with that part's residual in the operator.
  template <class Work>
  void on_part(OnePart &part, Work work);
  KrylovStep combined() const;

  Multigrid &multigrid_;
  bool is_fused_;
  std::deque<OnePart> parts_;
};

}  // namespace srj
