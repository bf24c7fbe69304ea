/* A peer for the benchmark: hypre's PFMG through its own interface, as hypre's users run it. */
#ifndef PFMG_H
#define PFMG_H

#include "example.h"

/* If -pfmg is given, has the KSP hand each solve to hypre. The matrix must be a symmetric star on a DMDA with no
 * periodic side. It is copied now, before any clock starts, since hypre's users assemble it there. */
PetscErrorCode PfmgFromOptions(KSP ksp, DM grid);

#endif
