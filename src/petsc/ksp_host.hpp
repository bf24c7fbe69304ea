// A KSP's norms, monitors and convergence test, for the solver.
#pragma once

#include <petsc/private/kspimpl.h>

#include "petsc/pc.hpp"
#include "solve/host.hpp"

namespace srj {

// Whether a solve may end before its limit. With no norm only the program's own test can end it.
bool has_convergence_test(KSP ksp);

class KspHost final : public Host {
 public:
  // `borrowed` is null unless the KSP runs its PC's cycles.
  KspHost(KSP ksp, Purpose purpose, const BorrowedPc *borrowed) : ksp_(ksp), purpose_(purpose), borrowed_(borrowed) {}

  Task task(KernelChoice kernel) const;

  Operands operands() const override;
  void show(SweepCount iterations, double norm) override;
  bool test(SweepCount iterations, double norm) override;
  bool has_met_tolerance() const override;
  bool has_failed() const override { return ksp_->reason < 0; }
  bool has_diverged() const override { return ksp_->reason == KSP_DIVERGED_DTOL; }
  double target(double first_norm) const override;
  bool may_accept_later() const override;

 private:
  bool has_default_test() const { return ksp_->converged == KSPConvergedDefault; }
  PC pc() const { return borrowed_ ? borrowed_->inner() : ksp_->pc; }
  Mat matrix() const;

  KSP ksp_;
  Purpose purpose_;
  const BorrowedPc *borrowed_;
};

}  // namespace srj
