// Inside the plugin PETSc's error codes travel as exceptions; `guarded` turns them back at every entry point.
#pragma once

#include <petscsys.h>

#include <new>
#include <stdexcept>

namespace srj {

// An error that PETSc's handler has already reported.
struct PetscFailure {
  PetscErrorCode code;
};

constexpr auto success = static_cast<PetscErrorCode>(0);

inline void throw_on_error(PetscErrorCode code, int line, const char *function, const char *file) {
  if (code != success)
    throw PetscFailure{PetscError(PETSC_COMM_SELF, line, function, file, code, PETSC_ERROR_REPEAT, " ")};
}

inline void throw_on_mpi_error(int code) {
  if (code != MPI_SUCCESS) throw std::runtime_error("an MPI call failed");
}

template <class Body>
PetscErrorCode guarded(MPI_Comm comm, const char *function, Body body) noexcept {
  const auto raise = [&](MPI_Comm on, PetscErrorCode code, const char *message) {
    return PetscError(on, __LINE__, function, __FILE__, code, PETSC_ERROR_INITIAL, "%s", message);
  };
  try {
    body();
    return success;
  } catch (const PetscFailure &failure) {
    return failure.code;
  } catch (const std::invalid_argument &error) {
    return raise(comm, PETSC_ERR_ARG_OUTOFRANGE, error.what());
  } catch (const std::bad_alloc &) {
    return raise(PETSC_COMM_SELF, PETSC_ERR_MEM, "SRJ ran out of memory");
  } catch (const std::exception &error) {
    return raise(PETSC_COMM_SELF, PETSC_ERR_LIB, error.what());
  }
}

}  // namespace srj

#define SRJ_CALL(...) ::srj::throw_on_error((__VA_ARGS__), __LINE__, __func__, __FILE__)
#define SRJ_CALL_MPI(...) ::srj::throw_on_mpi_error((__VA_ARGS__))
