#include "support/solver.hpp"

#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "petsc/entry.hpp"
#include "spectrum/dense_eigenvalues.hpp"
#include "support/compat.hpp"

namespace srj::test {
namespace {

testing::AssertionResult verdict(bool holds, const Outcome &outcome) {
  const bool is_agreed = max_over(PETSC_COMM_WORLD, outcome.reason) == -max_over(PETSC_COMM_WORLD, -outcome.reason);
  return testing::AssertionResult(holds && is_agreed) << KSPConvergedReasons[outcome.reason] << " after "
                                                      << outcome.sweeps << " sweeps, residual " << outcome.residual;
}

PetscErrorCode keep_message(MPI_Comm, int, const char *, const char *, PetscErrorCode code, PetscErrorType type,
                            const char *message, void *kept) {
  if (type == PETSC_ERROR_INITIAL) *static_cast<std::string *>(kept) = message;
  return code;
}

}  // namespace

testing::AssertionResult converged(const Outcome &outcome, double tolerance) {
  return verdict(outcome.reason > 0 && outcome.residual <= tolerance, outcome);
}

testing::AssertionResult failed(const Outcome &outcome, KSPConvergedReason reason) {
  const bool is_finite = std::isfinite(norm(outcome.x, NORM_1));
  return verdict(outcome.reason == reason && is_finite, outcome);
}

Solver::Solver(Mat matrix, const std::string &options, Mat pc_matrix) {
  SRJ_CALL(PetscOptionsCreate(options_.receive()));
  SRJ_CALL(PetscOptionsInsertString(
      options_,
      ("-ksp_type srj -ksp_rtol 1e-8 -ksp_norm_type unpreconditioned -ksp_max_it 1000000 " + options).c_str()));
  SRJ_CALL(KSPCreate(comm_of(matrix), ksp_.receive()));
  SRJ_CALL(PetscObjectSetOptions(as_object<KSP>(ksp_), options_));
  SRJ_CALL(PetscObjectSetOptions(as_object(pc()), options_));
  SRJ_CALL(KSPSetOperators(ksp_, matrix, pc_matrix ? pc_matrix : matrix));
  SRJ_CALL(KSPSetFromOptions(ksp_));
}

Outcome Solver::solve(Vec b, Vec guess, bool transposed) {
  Outcome outcome;
  outcome.x = copy_of(guess ? guess : b);
  SRJ_CALL(KSPSetInitialGuessNonzero(ksp_, guess ? PETSC_TRUE : PETSC_FALSE));
  SRJ_CALL((transposed ? KSPSolveTranspose : KSPSolve)(ksp_, b, outcome.x));
  SRJ_CALL(KSPGetConvergedReason(ksp_, &outcome.reason));
  SRJ_CALL(KSPGetIterationNumber(ksp_, &outcome.sweeps));
  Mat matrix = nullptr;
  SRJ_CALL(KSPGetOperators(ksp_, &matrix, nullptr));
  const OwnedVec residual = vector_like(b);
  SRJ_CALL((transposed ? MatMultTranspose : MatMult)(matrix, outcome.x, residual));
  SRJ_CALL(VecAXPY(residual, -1, b));
  outcome.residual = norm(b) == 0 ? norm(residual) : norm(residual) / norm(b);
  return outcome;
}

PC Solver::pc() const {
  PC pc = nullptr;
  SRJ_CALL(KSPGetPC(ksp_, &pc));
  return pc;
}

Interval Solver::bounds() const {
  PetscReal min = 0, max = 0;
  SRJ_CALL(KSPSRJGetEigenvalues(ksp_, &min, &max));
  return {min, max};
}

std::string Solver::view() const {
  std::string shown(1 << 16, '\0');
  FILE *file = fmemopen(shown.data(), shown.size(), "w");
  {
    Handle<PetscViewer, PetscViewerDestroy> viewer;
    SRJ_CALL(PetscViewerASCIIOpenWithFILE(PETSC_COMM_WORLD, file, viewer.receive()));
    SRJ_CALL(KSPView(ksp_, viewer));
  }
  std::fclose(file);
  SRJ_CALL_MPI(MPI_Bcast(shown.data(), static_cast<int>(shown.size()), MPI_CHAR, 0, PETSC_COMM_WORLD));
  return shown.substr(0, shown.find('\0'));
}

const Method &Solver::method() const {
  const Attachment *own = attachment_of(as_object<KSP>(ksp_));
  return (own ? own : attachment_of(as_object(pc())))->shown();
}

int Solver::multigrid_cycles() const {
  PetscInt cycles = 0;
  SRJ_CALL(KSPSRJGetMultigridCycles(ksp_, &cycles));
  return cycles > 0 ? static_cast<int>(cycles) : 1000000;
}

CountingMatrix::CountingMatrix(Mat matrix, bool gives_diagonal) : matrix_(matrix) {
  PetscInt local = 0;
  SRJ_CALL(MatGetLocalSize(matrix, &local, nullptr));
  SRJ_CALL(MatCreateShell(PETSC_COMM_WORLD, local, local, PETSC_DETERMINE, PETSC_DETERMINE, this, shell_.receive()));
  static const auto self = [](Mat shell) {
    CountingMatrix *context = nullptr;
    static_cast<void>(MatShellGetContext(shell, &context));
    return context;
  };
  const auto multiply = [](Mat shell, Vec x, Vec y) {
    self(shell)->products++;
    return MatMult(self(shell)->matrix_, x, y);
  };
  const auto get_diagonal = [](Mat shell, Vec diagonal) { return MatGetDiagonal(self(shell)->matrix_, diagonal); };
  SRJ_CALL(MatShellSetOperation(shell_, MATOP_MULT, reinterpret_cast<ShellOperation>(+multiply)));
  if (gives_diagonal)
    SRJ_CALL(MatShellSetOperation(shell_, MATOP_GET_DIAGONAL, reinterpret_cast<ShellOperation>(+get_diagonal)));
}

GlobalOptions::GlobalOptions(const std::string &options) {
  SRJ_CALL(PetscOptionsCreate(options_.receive()));
  SRJ_CALL(PetscOptionsInsertString(options_, options.c_str()));
  SRJ_CALL(PetscOptionsPush(options_));
}

GlobalOptions::~GlobalOptions() { static_cast<void>(PetscOptionsPop()); }

OwnedVec applied(PC pc, Vec x, bool transposed) {
  OwnedVec y = vector_like(x);
  SRJ_CALL(VecSet(y, NAN));
  SRJ_CALL((transposed ? PCApplyTranspose : PCApply)(pc, x, y));
  return y;
}

double lowest_eigenvalue_of(Mat matrix, const std::function<OwnedVec(Vec)> &map) {
  const std::size_t size = rows_of(matrix);
  PetscInt first = 0, end = 0;
  SRJ_CALL(MatGetOwnershipRange(matrix, &first, &end));
  std::vector<double> dense(size * size), identity(size * size);
  for (std::size_t column = 0; column < size; column++) {
    const OwnedVec image = map(vector_of(matrix, [&](std::size_t row) { return row == column; }));
    const ReadArray values(image);
    for (PetscInt row = first; row < end; row++)
      for (const std::size_t place : {row * size + column, column * size + row})
        dense[place] += real_part(values[row - first]) / 2;
    identity[column * size + column] = 1;
  }
  reduce(PETSC_COMM_WORLD, dense.data(), dense.size(), MPI_SUM);
  return symmetric_eigenvalues(static_cast<int>(size), dense, identity).at(0);
}

std::string error_of(const std::function<void()> &body) {
  std::string message;
  SRJ_CALL(PetscPushErrorHandler(keep_message, &message));
  try {
    body();
    message.clear();
  } catch (const PetscFailure &) {
    if (message.empty()) message = "an error with no message";
  }
  SRJ_CALL(PetscPopErrorHandler());
  return message;
}

int event_count(const char *name) {
  PetscLogEvent event = -1;
  PetscEventPerfInfo info{};
  SRJ_CALL(PetscLogEventGetId(name, &event));
  if (event >= 0) SRJ_CALL(PetscLogEventGetPerfInfo(0, event, &info));
  return info.count;
}

double distance(Vec a, Vec b) {
  const OwnedVec difference = copy_of(a);
  SRJ_CALL(VecAXPY(difference, -1, b));
  return std::isfinite(norm(difference, NORM_1)) ? norm(difference, NORM_INFINITY) / norm(b, NORM_INFINITY) : HUGE_VAL;
}

unsigned from_environment(const char *name, unsigned usual) {
  const char *value = std::getenv(name);
  return value ? std::stoul(value) : usual;
}

testing::AssertionResult contains(const std::string &text, const std::string &part) {
  return testing::AssertionResult(text.find(part) != std::string::npos) << "looking for '" << part << "' in:\n"
                                                                        << text.substr(0, text.find("Mat Object"));
}

}  // namespace srj::test
