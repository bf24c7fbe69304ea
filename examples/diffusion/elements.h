#ifndef ELEMENTS_H
#define ELEMENTS_H

#include "problems.h"

/* Adds the finite elements in the cells whose lowest corner this rank owns. */
PetscErrorCode AddElements(const Lattice *lattice, Mat A);

#endif
