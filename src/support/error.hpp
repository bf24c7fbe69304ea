// Inside the plugin PETSc's error codes travel as exceptions; `guarded` turns them back at every entry point.
#pragma once

#include <petscsys.h>

#include <new>

#include "support/exceptions.hpp"

namespace srj {

// An error that PETSc's handler has already reported.
struct PetscFailure {
  PetscErrorCode code;
};

constexpr auto success = static_cast<PetscErrorCode>(0);

inline PetscErrorCode start_trace(MPI_Comm comm, PetscErrorCode code, const char *message, const SourceLine &at) {
  return PetscError(comm, at.line, at.function, at.file, code, PETSC_ERROR_INITIAL, "%s", message);
}

inline PetscErrorCode extend_trace(PetscErrorCode code, const SourceLine &at) {
  return PetscError(PETSC_COMM_SELF, at.line, at.function, at.file, code, PETSC_ERROR_REPEAT, " ");
}

[[noreturn]] inline void raise_error(MPI_Comm comm, PetscErrorCode code, const std::string &message,
                                     SourceLine at = SourceLine::here()) {
  throw PetscFailure{start_trace(comm, code, message.c_str(), at)};
}

inline void throw_on_error(PetscErrorCode code, SourceLine at = SourceLine::here()) {
  if (code != success) throw PetscFailure{extend_trace(code, at)};
}

inline void throw_on_mpi_error(int code, SourceLine at = SourceLine::here()) {
  if (code != MPI_SUCCESS) raise_error(PETSC_COMM_SELF, PETSC_ERR_MPI, "an MPI call failed", at);
}

template <class Body>
PetscErrorCode guarded(MPI_Comm comm, Body body, SourceLine entry = SourceLine::here()) noexcept {
  try {
    body();
    return success;
  } catch (const PetscFailure &failure) {
    return extend_trace(failure.code, entry);
  } catch (const InvalidArgument &error) {
    return extend_trace(start_trace(comm, PETSC_ERR_ARG_OUTOFRANGE, error.what(), error.source), entry);
  } catch (const InternalError &error) {
    return extend_trace(start_trace(PETSC_COMM_SELF, PETSC_ERR_LIB, error.what(), error.source), entry);
  } catch (const std::bad_alloc &) {
    return start_trace(PETSC_COMM_SELF, PETSC_ERR_MEM, "SRJ ran out of memory", entry);
  } catch (const std::exception &error) {
    return start_trace(PETSC_COMM_SELF, PETSC_ERR_LIB, error.what(), entry);
  }
}

}  // namespace srj

#define SRJ_CALL(...) ::srj::throw_on_error((__VA_ARGS__))
#define SRJ_CALL_MPI(...) ::srj::throw_on_mpi_error((__VA_ARGS__))
