#include "measuring.h"

#include <sys/mman.h>

PetscErrorCode WarmMemoryFromOptions(Mat A) {
  /* More than the hungriest peer needs for a row of a star, or of a box stencil. */
  const size_t bytes_for_a_row = 800, small_page = 4096;
  PetscBool is_wanted = PETSC_FALSE;
  PetscInt rows, unknowns;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-warm_memory", &is_wanted, NULL));
  if (!is_wanted) PetscFunctionReturn(SUCCESS);
  PetscCall(MatGetLocalSize(A, &rows, NULL));
  PetscCall(MatGetBlockSize(A, &unknowns));
  const size_t bytes = bytes_for_a_row * (size_t)rows * (size_t)unknowns;
  char *block = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (block == MAP_FAILED) PetscFunctionReturn(SUCCESS);
#ifdef MADV_HUGEPAGE
  madvise(block, bytes, MADV_HUGEPAGE);
#endif
  for (size_t place = 0; place < bytes; place += small_page) block[place] = 1;
  munmap(block, bytes);
  FILE *control = fopen("/proc/self/clear_refs", "w");
  if (!control) PetscFunctionReturn(SUCCESS);
  /* The code that resets the peak. */
  fputs("5", control);
  fclose(control);
  PetscFunctionReturn(SUCCESS);
}

static PetscErrorCode GetPeakMegabytes(double *megabytes) {
  char line[256];
  FILE *status = fopen("/proc/self/status", "r");

  PetscFunctionBeginUser;
  *megabytes = 0;
  while (status && fgets(line, sizeof(line), status))
    if (strncmp(line, "VmHWM:", strlen("VmHWM:")) == 0) *megabytes = strtod(line + strlen("VmHWM:"), NULL) / 1024;
  if (status) fclose(status);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, megabytes, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode SolveInSeries(KSP ksp, Vec b, Vec x, Series *series) {
  const Result before = series->total;

  PetscFunctionBeginUser;
  PetscCall(ExampleSolve(ksp, b, x, &series->total));
  if (before.reason == KSP_CONVERGED_ITERATING) series->first_seconds = series->total.seconds;
  series->total.seconds += before.seconds;
  series->total.residual = PetscMax(series->total.residual, before.residual);
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode SolveChangedFromOptions(KSP ksp, Vec b, Vec x, Series *series) {
  PetscBool is_wanted = PETSC_FALSE;
  PetscLogStage stage;
  Result result;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-change_matrix", &is_wanted, NULL));
  if (!is_wanted) PetscFunctionReturn(SUCCESS);
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(MatScale(A, 1.6));
  PetscCall(PetscLogStageRegister("Changed matrix", &stage));
  PetscCall(PetscLogStagePush(stage));
  PetscCall(ExampleSolve(ksp, b, x, &result));
  PetscCall(PetscLogStagePop());
  series->total.residual = PetscMax(series->total.residual, result.residual);
  PetscFunctionReturn(SUCCESS);
}

PetscErrorCode ReportSeries(const Series *series, Vec x) {
  double megabytes;
  PetscMPIInt ranks;

  PetscFunctionBeginUser;
  PetscCall(GetPeakMegabytes(&megabytes));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(
      PetscPrintf(PETSC_COMM_WORLD, "ranks=%d peak_mb=%.0f first=%.6f ", ranks, megabytes, series->first_seconds));
  PetscCall(ExampleReport(&series->total, x, NULL));
  PetscFunctionReturn(SUCCESS);
}
