// A KSP's norms, monitors and convergence test, for the solver.
#pragma once

#include <petsc/private/kspimpl.h>

#include "solve/host.hpp"

namespace srj {

class KspHost final : public Host {
 public:
  KspHost(KSP ksp, Purpose purpose) : ksp_(ksp), purpose_(purpose) {}

  Task task() const;

  Operands operands() const override;
  void show(SweepCount sweeps, double norm) override;
  bool test(SweepCount sweeps, double norm) override;
  bool has_met_tolerance() const override;
  bool has_diverged() const override { return ksp_->reason == KSP_DIVERGED_DTOL; }
  double target(double first_norm) const override;
  bool may_accept_later() const override;

 private:
  bool has_default_test() const { return ksp_->converged == KSPConvergedDefault; }
  bool has_test() const { return ksp_->normtype != KSP_NORM_NONE && ksp_->converged != KSPConvergedSkip; }
  Mat matrix() const;

  KSP ksp_;
  Purpose purpose_;
};

}  // namespace srj
