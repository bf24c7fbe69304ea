#ifndef RENUMBER_H
#define RENUMBER_H

#include "example.h"

/* Renumbers each rank's rows and columns, and drops the DM. The order is reverse Cuthill-McKee, as a mesher leaves it,
   or else shuffled within short blocks. `old` gets each row's former place on its rank; free it with PetscFree(). */
PetscErrorCode Renumber(Mat *A, PetscBool shuffles, PetscInt **old);

#endif
