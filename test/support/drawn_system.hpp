// Systems that are drawn from a seed, and solves of them for a known solution.
#pragma once

#include "support/discretizations.hpp"
#include "support/solver.hpp"

namespace srj::test {

class DrawnSystem {
 public:
  explicit DrawnSystem(unsigned seed);

  OwnedMat matrix() const;
  // The options of the Krylov method that suits it.
  std::string krylov() const {
    return is_symmetric && loss == 0 ? "-ksp_type cg -ksp_max_it 2000" : "-ksp_type gmres -ksp_max_it 2000";
  }
  // The same system with other values in the same places, as in the next step of a program.
  DrawnSystem changed();

  int pick(int count) { return static_cast<int>(random_() % count); }

  Discretization system;
  Shares shares = Shares::even;
  bool is_symmetric = true, is_transposed = false;
  // Only in a complex build: an imaginary mass term as a share of the diagonal, and a phase for each unknown.
  double loss = 0;
  bool has_phases = false;
  std::string description;

 private:
  double power_of_ten(int lowest, int highest);
  bool sometimes(const char *what, int one_in);
  void discretize();
  void add_pieces();
  void add_penalties();
  void scale_unknowns();

  std::mt19937 random_;
};

// On top of those of Solver.
constexpr const char *trial_options = "-ksp_norm_type preconditioned -ksp_rtol 1e-10 ";

struct KnownSolve {
  KnownSolve(const DrawnSystem &drawn, Solver &solver);

  bool is_right(double largest_error) const {
    return outcome.reason > 0 && error < largest_error && outcome.residual < 1e-5;
  }

  Outcome outcome;
  double error;  // but for the null space, and for loose pieces
};

}  // namespace srj::test
