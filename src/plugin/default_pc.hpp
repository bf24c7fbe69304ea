// -ksp_type srj alone means Jacobi.
#pragma once

#include "support/objects.hpp"

namespace srj {

// The level of a KSP that PCMG made, or −1.
PetscInt multigrid_level(KSP ksp);

// Replaces the PC's type with Jacobi if no option names one and it is still PETSc's default. Returns whether it did.
bool default_to_jacobi(KSP ksp);

// Jacobi, or none for a matrix that cannot give its diagonal.
void set_jacobi_if_possible(PC pc);

}  // namespace srj
