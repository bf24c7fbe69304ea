// What a PCSRJ offers to the rest of the plugin. Under -ksp_type srj the KSP runs the PC's cycles in its own loop, with
// the inner PC as its own, and the PC builds nothing.
#pragma once

#include <petscsrj.h>

#include "petsc/entry.hpp"

namespace srj {

PC inner_pc(PC pc);

// Whether the KSP's loop can do all that this PC, of any type, was asked to.
bool can_be_run_by_ksp(PC pc);

// An empty `runner` makes the PC build its own cycles again.
void set_runner(PC pc, const std::shared_ptr<Method> &runner);

// For the length of such a solve. An application is then one of the inner PC, so that the convergence test measures
// the right-hand side as the KSP does its residuals.
class BorrowedPc {
 public:
  explicit BorrowedPc(PC pc);
  BorrowedPc(const BorrowedPc &) = delete;
  BorrowedPc &operator=(const BorrowedPc &) = delete;
  ~BorrowedPc();

  PC inner() const { return inner_pc(pc_); }
  // From PCSetCoordinates(); may be null.
  MatNullSpace rigid_modes() const;

 private:
  PC pc_;
};

}  // namespace srj
