// -ksp_type srj alone means Jacobi.
#pragma once

#include <optional>

#include "support/objects.hpp"

namespace srj {

// The level of a KSP that PCMG made, or −1.
PetscInt multigrid_level(KSP ksp);

// Jacobi, or none for a matrix that cannot give its diagonal.
void set_jacobi_if_possible(PC pc);

// Puts Jacobi in the place of PETSc's default PC for as long as a KSP is ours.
class DefaultPc {
 public:
  // Does nothing if an option names the type, or if it is no longer PETSc's default.
  void replace(KSP ksp);
  // The PC or the matrix may have arrived after the KSP got its type.
  void update(KSP ksp);
  // PETSc may have read the PC's options while it had the other type.
  void read_options(KSP ksp);
  void give_back(KSP ksp);

 private:
  // Null if the program has since put in another PC, or given it another type.
  PC replaced_pc(KSP ksp) const;

  std::optional<PetscObjectId> id_;
  std::string replaced_type_, our_type_;
  bool has_read_options_ = false;
};

}  // namespace srj
