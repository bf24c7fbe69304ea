// Loading and registration.
#include <petscsrj.h>

#include <array>
#include <cstdio>

#include "petsc/entry.hpp"
#include "support/events.hpp"
#include "support/text.hpp"

namespace srj {
namespace {

bool is_registered = false;
PetscBool is_cited = PETSC_FALSE;

constexpr const char *citations = R"(@article{adsuara2016srj,
  author  = {J. E. Adsuara and I. Cordero-Carri{\'o}n and P. Cerd{\'a}-Dur{\'a}n and M. A. Aloy},
  title   = {Scheduled Relaxation {J}acobi method: improvements and applications},
  journal = {Journal of Computational Physics},
  volume  = {321},
  year    = {2016}
}
@article{adsuara2017chebyshev,
  author  = {J. E. Adsuara and I. Cordero-Carri{\'o}n and P. Cerd{\'a}-Dur{\'a}n and V. Mewes and M. A. Aloy},
  title   = {On the equivalence between the Scheduled Relaxation {J}acobi method and {R}ichardson's non-stationary method},
  journal = {Journal of Computational Physics},
  volume  = {332},
  year    = {2017}
}
)";

std::string configuration(int major, int minor, bool is_complex, std::size_t real_bytes, std::size_t index_bytes) {
  return text("PETSc ", major, ".", minor, " with ", 8 * real_bytes, "-bit ", is_complex ? "complex" : "real",
              " scalars and ", 8 * index_bytes, "-bit indices");
}

// Uses only calls whose arguments are the same in every version and configuration.
std::string host_configuration() {
  std::array<char, 256> version{};
  SRJ_CALL(PetscGetVersion(version.data(), version.size()));
  int major = 0, minor = 0;
  // Development builds give a git description in place of "Version 3.x".
  if (std::sscanf(version.data(), "%*[^0-9]%d.%d", &major, &minor) != 2 || !PETSC_VERSION_RELEASE) {
    major = PETSC_VERSION_MAJOR;
    minor = PETSC_VERSION_MINOR;
  }
  PetscDataType scalar = PETSC_DATATYPE_UNKNOWN, real = PETSC_DATATYPE_UNKNOWN;
  std::array<PetscBool, 8> room_for_found{};  // PetscBool changes its size too
  SRJ_CALL(PetscDataTypeFromString("scalar", &scalar, room_for_found.data()));
  SRJ_CALL(PetscDataTypeFromString("real", &real, room_for_found.data()));
  std::size_t real_bytes = 0, index_bytes = 0;
  SRJ_CALL(PetscDataTypeGetSize(real, &real_bytes));
  SRJ_CALL(PetscDataTypeGetSize(PETSC_INT, &index_bytes));
  return configuration(major, minor, scalar != real, real_bytes, index_bytes);
}

// The plugin reads PETSc's private structures, whose layout changes with all of these.
void require_matching_host() {
  const std::string built_for = configuration(PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PetscDefined(USE_COMPLEX),
                                              sizeof(PetscReal), sizeof(PetscInt));
  // A host that hides its symbols, as Python does, leaves us with our own copy of PETSc, which nobody has started.
  const std::string host = PETSC_COMM_WORLD == MPI_COMM_NULL
                               ? "another copy of PETSc, or has not called PetscInitialize()"
                               : host_configuration();
  if (host == built_for) return;
  const std::string message = text("libpetscsrj was built for ", built_for, ", but this program runs ", host,
                                   ". Rebuild it against the program's PETSc.");
  // petsc4py's error handler drops what it is told before PETSc has started.
  std::fprintf(stderr, "%s\n", message.c_str());
  throw InternalError(message);
}

PetscErrorCode finalize_package() {
  is_registered = false;
  is_cited = PETSC_FALSE;
  return success;
}

void initialize_package() {
  if (is_registered) return;
  require_matching_host();
  SRJ_CALL(KSPRegister(KSPSRJ, create_ksp));
  SRJ_CALL(PCRegister(PCSRJ, create_pc));
  SRJ_CALL(PetscLogEventRegister("SRJSetUp", KSP_CLASSID, &events.set_up));
  SRJ_CALL(PetscLogEventRegister("SRJCoarsen", KSP_CLASSID, &events.coarsen));
  SRJ_CALL(PetscLogEventRegister("SRJRenew", KSP_CLASSID, &events.renew));
  SRJ_CALL(PetscLogEventRegister("SRJEstimate", KSP_CLASSID, &events.estimate));
  SRJ_CALL(PetscLogEventRegister("SRJSchedule", KSP_CLASSID, &events.schedule));
  SRJ_CALL(PetscLogEventRegister("SRJSweeps", KSP_CLASSID, &events.sweeps));
  SRJ_CALL(PetscRegisterFinalize(finalize_package));
  is_registered = true;
}

}  // namespace

void cite() { SRJ_CALL(PetscCitationsRegister(citations, &is_cited)); }

}  // namespace srj

PetscErrorCode SRJInitializePackage() { return srj::guarded(PETSC_COMM_SELF, srj::initialize_package); }

// PETSc derives this name from that of the library's file.
SRJ_EXTERN PetscErrorCode PetscDLLibraryRegister_petscsrj() { return SRJInitializePackage(); }
