/* How the benchmark measures time, and on Linux memory. */
#ifndef MEASURING_H
#define MEASURING_H

#include "example.h"

EXTERN_C_BEGIN

/* A virtual machine takes back idle memory, whose first touch can then cost more than a solve. With -warm_memory this
 * touches and frees as much as a solver may want for the matrix. It does not count towards the peak. */
PetscErrorCode WarmMemoryFromOptions(Mat A);

/* Solves with one matrix. It starts as zeros. */
typedef struct {
  Result total; /* the time of all, and the worst residual */
  PetscLogDouble first_seconds;
} Series;

PetscErrorCode SolveInSeries(KSP ksp, Vec b, Vec x, Series *series);

/* With -change_matrix, multiplies the matrix by a factor that no solver can ignore, and solves once more, in a stage of
 * its own for -log_view. The series gets the residual but not the time. */
PetscErrorCode SolveChangedFromOptions(KSP ksp, Vec b, Vec x, Series *series);

/* Prints the closing line, with the peak memory of all ranks together, or 0 if the system does not tell. */
PetscErrorCode ReportSeries(const Series *series, Vec x);

EXTERN_C_END

#endif
