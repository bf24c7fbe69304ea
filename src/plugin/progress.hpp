// Residual norms, and their way to PETSc's history, monitors and convergence test.
#pragma once

#include <petsc/private/kspimpl.h>

#include "plugin/engine.hpp"

namespace srj {

struct Norms {
  double residual = 0, preconditioned = 0, natural = 0;

  // Scaling can make any one norm grow in a good cycle, so progress in any of them counts.
  double ratio_to(const Norms &earlier) const;
  void keep_least(const Norms &other);
};

class Progress {
 public:
  Progress(KSP ksp, const Operator &op) : ksp_(ksp), op_(op) {}

  // Leaves the preconditioned residual in `work`.
  Norms measure(Vec residual, Vec work) const;
  // The one that the KSP was told to use.
  double chosen(const Norms &norms) const;

  // History and monitors only.
  void show(double norm) const;
  // Also sets the reason.
  void test(double norm) const;

 private:
  KSP ksp_;
  Operator op_;
};

KSPConvergedReason reason_for(Fault fault);

}  // namespace srj
