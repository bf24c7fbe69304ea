# Finds PETSc and SLEPc through PETSC_DIR, PETSC_ARCH and SLEPC_DIR, or else pkg-config, and the MPI that PETSc was
# built with. Defines the targets srj::PETSc and srj::SLEPc. The installed CMake package uses this file too.
if(TARGET srj::PETSc)
  return()
endif()
find_package(PkgConfig REQUIRED)

foreach(name PETSC_DIR PETSC_ARCH SLEPC_DIR)
  if(NOT DEFINED ${name})
    set(${name} "$ENV{${name}}" CACHE STRING "Selects the PETSc and SLEPc to build against")
  endif()
endforeach()

# Looks for module `module` in `root` alone if that is set, so that a system copy cannot stand in for the user's.
function(srj_find_module module root)
  string(TOLOWER ${module} lower)
  set(candidates ${module} ${lower})
  if(root)
    file(GLOB candidates "${root}/${PETSC_ARCH}/lib/pkgconfig/${module}.pc" "${root}/${PETSC_ARCH}/lib/pkgconfig/${lower}*.pc"
         "${root}/lib/pkgconfig/${module}*.pc" "${root}/lib/pkgconfig/${lower}*.pc")
    if(NOT candidates)
      message(FATAL_ERROR "There is no lib/pkgconfig/${lower}.pc in ${root} (PETSC_ARCH='${PETSC_ARCH}').")
    endif()
    list(GET candidates 0 candidates)
    get_filename_component(directory "${candidates}" DIRECTORY)
    set(ENV{PKG_CONFIG_PATH} "${directory}:$ENV{PKG_CONFIG_PATH}")
  endif()
  pkg_search_module(SRJ_${module} QUIET ${candidates})
  if(NOT SRJ_${module}_FOUND)
    message(FATAL_ERROR "${module} was not found. Set PETSC_DIR, PETSC_ARCH and SLEPC_DIR, or PKG_CONFIG_PATH.")
  endif()
  add_library(srj::${module} INTERFACE IMPORTED GLOBAL)
  set_target_properties(srj::${module} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${SRJ_${module}_INCLUDE_DIRS}"
                                                  INTERFACE_LINK_LIBRARIES "${SRJ_${module}_LINK_LIBRARIES}")
  set(SRJ_${module}_VERSION "${SRJ_${module}_VERSION}" PARENT_SCOPE)
  set(SRJ_${module}_MODULE "${SRJ_${module}_MODULE_NAME}" PARENT_SCOPE)
  set(SRJ_${module}_LINK_LIBRARIES "${SRJ_${module}_LINK_LIBRARIES}" PARENT_SCOPE)
  message(STATUS "Found ${module} ${SRJ_${module}_VERSION}: ${SRJ_${module}_LINK_LIBRARIES}")
endfunction()

srj_find_module(PETSc "${PETSC_DIR}")

if(NOT SRJ_PETSC_ONLY)
  # PETSc's --download-slepc installs SLEPc beside PETSc.
  file(GLOB slepc_beside_petsc "${PETSC_DIR}/${PETSC_ARCH}/lib/pkgconfig/[sS][lL][eE][pP]c.pc")
  if(PETSC_DIR AND NOT SLEPC_DIR AND slepc_beside_petsc)
    set(SLEPC_DIR "${PETSC_DIR}")
  endif()
  srj_find_module(SLEPc "${SLEPC_DIR}")
  foreach(library IN LISTS SRJ_SLEPc_LINK_LIBRARIES)
    if(library MATCHES "libpetsc[^/]*$" AND NOT library IN_LIST SRJ_PETSc_LINK_LIBRARIES)
      message(FATAL_ERROR "That SLEPc belongs to another PETSc (${library}). Set SLEPC_DIR to match PETSC_DIR.")
    endif()
  endforeach()
endif()

pkg_get_variable(SRJ_PETSC_CC ${SRJ_PETSc_MODULE} ccompiler)
pkg_get_variable(SRJ_PETSC_FC ${SRJ_PETSc_MODULE} fcompiler)
pkg_get_variable(SRJ_PETSC_FFLAGS ${SRJ_PETSc_MODULE} fflags_extra)
pkg_get_variable(SRJ_PETSC_LIBDIR ${SRJ_PETSc_MODULE} libdir)

# The LAPACK that PETSc was built with, whose integers and names petscblaslapack.h describes.
set(SRJ_LAPACK_FLAGS ${SRJ_PETSc_STATIC_LDFLAGS})
list(FILTER SRJ_LAPACK_FLAGS INCLUDE REGEX "^-L|^-Wl,-rpath|lapack|blas|blis|flame|mkl|essl|armpl|sci_|gfortran")
list(FILTER SRJ_LAPACK_FLAGS EXCLUDE REGEX "scalapack|blacs|cublas|hipblas|rocblas")

# With an MPI wrapper for a compiler, PETSc's pkg-config file leaves MPI's flags out.
if(SRJ_PETSC_CC MATCHES "mpi[^/]*$")
  find_program(MPI_C_COMPILER NAMES "${SRJ_PETSC_CC}" REQUIRED)
  get_filename_component(mpi_directory "${MPI_C_COMPILER}" DIRECTORY)
  find_program(MPIEXEC_EXECUTABLE NAMES mpiexec HINTS "${mpi_directory}")
  find_package(MPI REQUIRED COMPONENTS C)
  set_target_properties(srj::PETSc PROPERTIES INTERFACE_COMPILE_DEFINITIONS "OMPI_SKIP_MPICXX;MPICH_SKIP_MPICXX")
  set_property(TARGET srj::PETSc APPEND PROPERTY INTERFACE_INCLUDE_DIRECTORIES ${MPI_C_INCLUDE_DIRS})
  set_property(TARGET srj::PETSc APPEND PROPERTY INTERFACE_LINK_LIBRARIES ${MPI_C_LIBRARIES})
endif()

# A PETSc configured --with-cxx=0 leaves out macros that its headers need in C++.
get_target_property(petsc_includes srj::PETSc INTERFACE_INCLUDE_DIRECTORIES)
find_file(SRJ_PETSC_CONFIGURATION petscconf.h HINTS ${petsc_includes} NO_CMAKE_PATH NO_CMAKE_ENVIRONMENT_PATH NO_CACHE REQUIRED)
file(STRINGS ${SRJ_PETSC_CONFIGURATION} petsc_knows_cxx REGEX "define PETSC_FUNCTION_NAME_CXX ")
if(NOT petsc_knows_cxx)
  set_property(TARGET srj::PETSc APPEND PROPERTY INTERFACE_COMPILE_DEFINITIONS
               PETSC_FUNCTION_NAME_CXX=__func__ PETSC_CXX_RESTRICT=__restrict PETSC_HAVE_CXX_COMPLEX=1)
endif()
