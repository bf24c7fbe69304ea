// A solve as the KSP poses it, and the KSP as the solve sees it.
#pragma once

#include <optional>
#include "solve/norms.hpp"
#include "solve/system.hpp"

namespace srj {

enum class Purpose {
  solve,
  smoother,     // damp the upper spectrum
  coarse_grid,  // multigrid's coarsest level, whose right-hand side need not be quite consistent
};

struct Task {
  UserOperator op;
  Vec b, x;
  bool x_is_zero;
  Purpose purpose;
  SweepCount most_sweeps;
  std::optional<SweepCount> most_cycles;  // if an iteration is a cycle, and not a sweep
  double relative_tolerance;
  double Norms::*norm;  // the one that the KSP was told to use; null for none
  bool has_test;
  bool has_default_test;
};

class Host {
 public:
  virtual ~Host() = default;

  // As they are now.
  virtual Operands operands() const = 0;
  // For the history and the monitors.
  virtual void show(SweepCount iterations, double norm) = 0;
  // The same, and then for the convergence test and the limit. Returns whether they end the solve.
  virtual bool test(SweepCount iterations, double norm) = 0;
  // Whether the last test accepted the norm as small enough.
  virtual bool has_met_tolerance() const = 0;
  // Whether it ended the solve with a negative reason.
  virtual bool has_failed() const = 0;
  // Whether it found the norm too large.
  virtual bool has_diverged() const = 0;
  // The norm that the tolerances ask for, after the first test.
  virtual double target(double first_norm) const = 0;
  // Whether the test could still accept a residual that falls no further.
  virtual bool may_accept_later() const = 0;
};

struct Outcome {
  Fault fault = Fault::none;
  SweepCount iterations = 0;
  double norm = 0;
  double predicted_sweeps = 0;  // in all, if the solve ended short of its tolerance; 0 if that is unknown
};

}  // namespace srj
