#include "spectrum/ritz.hpp"

#include <slepceps.h>

#include "support/compat.hpp"

namespace srj {
namespace {

PetscErrorCode stop_slepc() {
  PetscBool running = PETSC_FALSE;
  const PetscErrorCode code = SlepcInitialized(&running);
  return code == success && running ? SlepcFinalize() : code;
}

// SLEPc cannot be started while the plugin loads, and the host may start it earlier, later or never.
void start_slepc() {
  PetscBool running = PETSC_FALSE;
  SRJ_CALL(SlepcInitialized(&running));
  if (running) return;
  SRJ_CALL(SlepcInitialize(nullptr, nullptr, nullptr, nullptr));
  SRJ_CALL(PetscRegisterFinalize(stop_slepc));
}

// SLEPc's vectors are flat, and may be columns of a matrix. The program's code gets duplicates of its own instead.
struct Shell {
  const EigenProblem &problem;
  OwnedVec input, output, flat;

  explicit Shell(const EigenProblem &problem)
      : problem(problem),
        input(vector_like(problem.start)),
        output(vector_like(problem.start)),
        flat(flat_vector_like(problem.start)) {}

  // y = S x
  void scale_into(Vec x, Vec y) const {
    if (problem.scaling) SRJ_CALL(VecPointwiseMult(output, x, problem.scaling));
    copy_values(problem.scaling ? output : x, y);
  }

  void multiply(Vec x, Vec y) const {
    copy_values(x, input);
    if (problem.scaling) SRJ_CALL(VecPointwiseDivide(input, input, problem.scaling));
    problem.apply(input, output);
    scale_into(output, y);
  }
};

const Shell &shell_of(Mat matrix) {
  Shell *shell = nullptr;
  SRJ_CALL(MatShellGetContext(matrix, &shell));
  return *shell;
}

PetscErrorCode multiply(Mat matrix, Vec x, Vec y) {
  return guarded(comm_of(matrix), [&] { shell_of(matrix).multiply(x, y); });
}

PetscErrorCode create_vectors(Mat matrix, Vec *right, Vec *left) {
  return guarded(comm_of(matrix), [&] {
    for (Vec *vector : {right, left})
      if (vector) *vector = vector_like(shell_of(matrix).flat).release();
  });
}

std::complex<double> eigenvalue(PetscScalar first, PetscScalar second) {
  return {PetscRealPart(first), PetscDefined(USE_COMPLEX) ? PetscImaginaryPart(first) : PetscRealPart(second)};
}

// SLEPc returns converged values only, but shows a monitor all of them.
PetscErrorCode record(EPS eps, PetscInt, PetscInt, PetscScalar *real, PetscScalar *imaginary, PetscReal *errors,
                      PetscInt count, void *context) {
  return guarded(comm_of(eps), [&] {
    auto &values = *static_cast<std::vector<RitzValue> *>(context);
    values.clear();
    for (PetscInt i = 0; i < count; i++) {
      const std::complex<double> value = eigenvalue(real[i], imaginary[i]);
      values.push_back({value, errors[i] * std::abs(value)});
    }
  });
}

OwnedMat shell_matrix(Shell &shell) {
  PetscInt local = 0, global = 0;
  SRJ_CALL(VecGetLocalSize(shell.flat, &local));
  SRJ_CALL(VecGetSize(shell.flat, &global));
  OwnedMat matrix;
  SRJ_CALL(MatCreateShell(comm_of<Vec>(shell.flat), local, local, global, global, &shell, matrix.receive()));
  SRJ_CALL(MatShellSetOperation(matrix, MATOP_MULT, reinterpret_cast<ShellOperation>(multiply)));
  SRJ_CALL(MatShellSetOperation(matrix, MATOP_CREATE_VECS, reinterpret_cast<ShellOperation>(create_vectors)));
  SRJ_CALL(MatShellSetVecType(matrix, type_of<Vec>(shell.flat).c_str()));
  return matrix;
}

}  // namespace

std::vector<RitzValue> ritz_values(PetscObject owner, const EigenProblem &problem) {
  start_slepc();
  Shell shell(problem);
  const OwnedMat matrix = shell_matrix(shell);
  Vec start = shell.flat;
  shell.scale_into(problem.start, start);
  SRJ_CALL(VecNormalize(start, nullptr));

  Handle<EPS, EPSDestroy> eps;
  SRJ_CALL(EPSCreate(comm_of(problem.start), eps.receive()));
  SRJ_CALL(PetscObjectIncrementTabLevel(as_object<EPS>(eps), owner, 1));
  SRJ_CALL(PetscObjectSetOptions(as_object<EPS>(eps), options_of(owner)));
  SRJ_CALL(EPSSetOptionsPrefix(eps, (prefix_of(owner) + "srj_").c_str()));
  SRJ_CALL(EPSSetOperators(eps, matrix, nullptr));
  SRJ_CALL(EPSSetProblemType(eps, problem.is_hermitian ? EPS_HEP : EPS_NHEP));
  SRJ_CALL(EPSSetWhichEigenpairs(eps, problem.wanted == Wanted::largest_magnitude ? EPS_LARGEST_MAGNITUDE
                                      : problem.wanted == Wanted::largest_real    ? EPS_LARGEST_REAL
                                                                                  : EPS_SMALLEST_REAL));
  const PetscInt basis_size = std::min(problem.basis_size, rows_of(matrix));
  SRJ_CALL(EPSSetDimensions(eps, 1, basis_size, PETSC_DEFAULT));
  SRJ_CALL(EPSSetTolerances(eps, problem.tolerance, problem.restarts));
  SRJ_CALL(EPSSetInitialSpace(eps, 1, &start));
  // Touching one fresh block of small pages would cost as much as a few steps. Separate vectors can reuse freed memory.
  BV basis = nullptr;
  SRJ_CALL(EPSGetBV(eps, &basis));
  if (problem.restarts == 1) SRJ_CALL(BVSetType(basis, BVVECS));
  SRJ_CALL(EPSSetFromOptions(eps));
  if (problem.restarts == 1) SRJ_CALL(BVSetSizesFromVec(basis, shell.flat, basis_size + 1));
  std::vector<RitzValue> values;
  SRJ_CALL(EPSSetTrackAll(eps, PETSC_TRUE));
  SRJ_CALL(EPSMonitorSet(eps, record, &values, nullptr));
  SRJ_CALL(EPSSolve(eps));

  // Direct eigensolvers call no monitor.
  PetscInt converged = 0;
  if (values.empty()) SRJ_CALL(EPSGetConverged(eps, &converged));
  for (PetscInt i = 0; i < converged; i++) {
    PetscScalar real = 0, imaginary = 0;
    SRJ_CALL(EPSGetEigenvalue(eps, i, &real, &imaginary));
    values.push_back({eigenvalue(real, imaginary), 0});
  }
  if (values.empty()) throw InternalError("SLEPc returned no eigenvalue: check the -srj_eps_ options");
  return values;
}

}  // namespace srj
