#ifndef ASSEMBLY_H
#define ASSEMBLY_H

#include "problems.h"

/* The problem's matrix on the DMDA that made A, with its null space or its rigid-body modes. Multigrid calls this for
   its coarse levels too. */
PetscErrorCode Assemble(KSP ksp, Mat unused, Mat A, void *problem);

#endif
