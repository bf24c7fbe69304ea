// Differences between the public interfaces of the PETSc versions that the plugin supports.
#pragma once

#include <petscksp.h>

#include "support/objects.hpp"

#if PETSC_VERSION_LT(3, 18, 0)
#error "petsc-srj needs PETSc 3.18 or newer"
#endif

namespace srj {

#if PETSC_VERSION_GE(3, 23, 0)
using OptionItems = PetscOptionItems;
#else
using OptionItems = PetscOptionItems *;
#endif

#if PETSC_VERSION_GE(3, 24, 0)
using ShellOperation = PetscErrorCodeFn *;
#else
using ShellOperation = void (*)();
#endif

#if PETSC_VERSION_GE(3, 22, 0)
using NeighbourCount = PetscMPIInt;
#else
using NeighbourCount = PetscInt;
#endif

inline bool has_failed_on_this_rank(PC pc) {
  PCFailedReason reason = PC_NOERROR;
#if PETSC_VERSION_GE(3, 22, 0)
  SRJ_CALL(PCGetFailedReason(pc, &reason));
#else
  SRJ_CALL(PCGetFailedReasonRank(pc, &reason));
#endif
  return reason != PC_NOERROR;
}

inline bool has_diagonal_scale([[maybe_unused]] PC pc) {
  PetscBool scales = PETSC_FALSE;
#if PETSC_VERSION_LT(3, 26, 0)
  SRJ_CALL(PCGetDiagonalScale(pc, &scales));
#endif
  return scales == PETSC_TRUE;
}

inline void fill_with_infinity(Vec vector) {
#if PETSC_VERSION_GE(3, 22, 0)
  SRJ_CALL(VecFlag(vector, 1));
#else
  SRJ_CALL(VecSetInf(vector));
#endif
}

}  // namespace srj
