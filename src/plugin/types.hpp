// The constructors that registration hands to PETSc.
#pragma once

#include <petscksp.h>

namespace srj {

PetscErrorCode create_ksp(KSP ksp);
PetscErrorCode create_pc(PC pc);

// The PC inside a PCSRJ.
PC inner_pc(PC pc);

}  // namespace srj
