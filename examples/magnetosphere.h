/* The Grad-Shafranov operator on r in [1, 10], theta in [0, pi], with the boundaries of the paper's two tests. */
#ifndef MAGNETOSPHERE_H
#define MAGNETOSPHERE_H

#include "example.h"

typedef enum { TEST_A, TEST_B } MagnetosphereTest;

/* Reads -n and -test, and assembles -(Delta* + C^2) Psi = 0 with every row divided by its diagonal at C = 0.
   `exact` is the dipole, which solves test A at C = 0. `source_weight`, which may be NULL, receives the factor of a
   source term in each row; it is 0 where Psi is fixed. */
PetscErrorCode MagnetosphereCreate(PetscReal C, MagnetosphereTest *test, System *system, Vec *source_weight);

#endif
