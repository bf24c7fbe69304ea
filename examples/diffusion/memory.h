/* What the benchmark does about memory, on Linux. */
#ifndef MEMORY_H
#define MEMORY_H

#include "example.h"

/* A virtual machine takes back idle memory, whose first touch can then cost more than a solve. With -warm_memory this
 * touches and frees as much as a solver may want for the matrix. It does not count towards the peak. */
PetscErrorCode WarmMemoryFromOptions(Mat A);

/* Of all ranks together; 0 if the system does not tell. */
PetscErrorCode GetPeakMegabytes(double *megabytes);

#endif
