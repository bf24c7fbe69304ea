// A KSP with its own options, and checks that recompute the residual.
#pragma once

#include <gtest/gtest.h>
#include <petscsrj.h>

#include "scheme/interval.hpp"
#include "solve/method.hpp"
#include "support/problems.hpp"

namespace srj::test {

struct Outcome {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt sweeps = 0;
  double residual = 0;  // ‖b − A x‖ / ‖b‖
  OwnedVec x;
};

testing::AssertionResult converged(const Outcome &outcome, double tolerance = 1e-8);

// A negative reason, the same on all ranks, and a finite x.
testing::AssertionResult failed(const Outcome &outcome, KSPConvergedReason reason);

class Solver {
 public:
  // The options go on top of -ksp_type srj -ksp_rtol 1e-8 -ksp_norm_type unpreconditioned -ksp_max_it 1000000.
  explicit Solver(Mat matrix, const std::string &options = "", Mat pc_matrix = nullptr);

  // From `guess` if there is one.
  Outcome solve(Vec b, Vec guess = nullptr, bool transposed = false);

  operator KSP() const { return ksp_; }
  PC pc() const;
  Interval bounds() const;
  std::string view() const;
  // Of the KSP's last solve; a large number if it stayed on one grid.
  int multigrid_cycles() const;
  // What the KSP or the PC has built and decided.
  const Method &method() const;
  const System &system() const { return method().system(); }

 private:
  Handle<PetscOptions, PetscOptionsDestroy> options_;
  Handle<KSP, KSPDestroy> ksp_;
};

// A shell around a matrix that counts its products.
class CountingMatrix {
 public:
  explicit CountingMatrix(Mat matrix, bool gives_diagonal = true);
  operator Mat() const { return shell_; }

  int products = 0;

 private:
  Mat matrix_;
  OwnedMat shell_;
};

// Options for objects that read the global database, such as multigrid's levels.
class GlobalOptions {
 public:
  explicit GlobalOptions(const std::string &options);
  GlobalOptions(const GlobalOptions &) = delete;
  ~GlobalOptions();

 private:
  Handle<PetscOptions, PetscOptionsDestroy> options_;
};

// Into a vector full of NaNs.
OwnedVec applied(PC pc, Vec x, bool transposed = false);

// Of the symmetric part of a linear map on a small matrix's vectors.
double lowest_eigenvalue_of(Mat matrix, const std::function<OwnedVec(Vec)> &map);

// The message of the PETSc error that `body` raises, or "" if it raises none.
std::string error_of(const std::function<void()> &body);

// How often an event of -log_view has happened so far.
int event_count(const char *name);

// ‖a − b‖ / ‖b‖ in the maximum norm; infinite if either holds a NaN.
double distance(Vec a, Vec b);

// For drawn tests, whose seeds can be chosen.
unsigned from_environment(const char *name, unsigned usual);

testing::AssertionResult contains(const std::string &text, const std::string &part);

}  // namespace srj::test
