add_library(srj_example OBJECT example.c)
target_link_libraries(srj_example PUBLIC petscsrj m)
target_include_directories(srj_example PUBLIC .)

function(srj_add_example name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE srj_example)
endfunction()

srj_add_example(diffusion diffusion/main.c diffusion/problems.c diffusion/assembly.c diffusion/elements.c
                diffusion/renumber.c diffusion/measuring.c diffusion/pfmg.c)

# The benchmark's PFMG, where PETSc has hypre and their numbers are of the same types.
file(STRINGS ${SRJ_PETSC_CONFIGURATION} hypre_lines REGEX "define PETSC_(HAVE_HYPRE|USE_COMPLEX|USE_64BIT_INDICES) ")
find_path(SRJ_HYPRE_INCLUDE_DIR HYPRE_struct_ls.h HINTS ${SRJ_PETSC_LIBDIR}/../include PATH_SUFFIXES hypre)
find_library(SRJ_HYPRE_LIBRARY HYPRE HINTS ${SRJ_PETSC_LIBDIR})
if(hypre_lines MATCHES "^[^;]*HAVE_HYPRE[^;]*$" AND SRJ_HYPRE_INCLUDE_DIR AND SRJ_HYPRE_LIBRARY)
  target_compile_definitions(diffusion PRIVATE SRJ_HAVE_HYPRE)
  target_include_directories(diffusion SYSTEM PRIVATE ${SRJ_HYPRE_INCLUDE_DIR})
  target_link_libraries(diffusion PRIVATE ${SRJ_HYPRE_LIBRARY})
endif()

srj_add_example(laplace-neumann laplace_neumann.c)
srj_add_example(poisson-dirichlet poisson_dirichlet.c)
srj_add_example(poisson-spherical poisson_spherical.c spherical_series.c)
srj_add_example(grad-shafranov grad_shafranov.c magnetosphere.c)
srj_add_example(grad-shafranov-nonlinear grad_shafranov_nonlinear.c magnetosphere.c)

# The paper's spectral solver, where Debian's liblorene-dev is installed.
find_path(SRJ_LORENE_INCLUDE_DIR tensor.h PATH_SUFFIXES lorene/C++/Include)
find_library(SRJ_LORENE_LIBRARY lorene PATH_SUFFIXES lorene/Lib)
find_library(SRJ_LORENE_F77_LIBRARY lorenef77 PATH_SUFFIXES lorene/Lib)
if(SRJ_LORENE_INCLUDE_DIR AND SRJ_LORENE_LIBRARY AND SRJ_LORENE_F77_LIBRARY)
  srj_add_example(poisson-lorene poisson_lorene.cpp spherical_series.c)
  target_include_directories(poisson-lorene SYSTEM PRIVATE ${SRJ_LORENE_INCLUDE_DIR})
  target_link_libraries(poisson-lorene PRIVATE ${SRJ_LORENE_LIBRARY} ${SRJ_LORENE_F77_LIBRARY} fftw3 gsl lapack gfortran)
endif()

add_executable(host-c hosts/host.c)
target_link_libraries(host-c PRIVATE srj::PETSc)

srj_add_fortran_program(host-fortran ${CMAKE_CURRENT_SOURCE_DIR}/hosts/host.F90)
