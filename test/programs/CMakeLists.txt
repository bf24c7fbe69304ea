file(STRINGS ${SRJ_PETSC_CONFIGURATION} complex_line REGEX "define PETSC_USE_COMPLEX ")
string(COMPARE NOTEQUAL "${complex_line}" "" is_complex)

# The tutorials are in a PETSc source tree, under an installed prefix, or where Debian puts them.
string(REGEX MATCH "^[0-9]+\\.[0-9]+" minor_version ${SRJ_PETSc_VERSION})
find_path(SRJ_TUTORIALS ksp/ksp/tutorials/ex45.c NO_DEFAULT_PATH REQUIRED
          PATHS ${PETSC_DIR}/src ${SRJ_PETSC_LIBDIR}/../share/petsc/examples/src /usr/share/petsc/${minor_version}/share/petsc/examples/src)
set(tutorials ksp/ksp/ex2 ksp/ksp/ex5 ksp/ksp/ex29 ksp/ksp/ex34 ksp/ksp/ex45 ksp/ksp/ex50 snes/ex5 snes/ex19)
if(NOT is_complex)
  list(APPEND tutorials ksp/ksp/ex49 ts/ex13 snes/ex56 tao/unconstrained/minsurf2)
endif()
foreach(tutorial IN LISTS tutorials)
  string(REGEX REPLACE "^([a-z]+).*/([a-z0-9]+)$" "tutorial-\\1-\\2" name ${tutorial})
  string(REGEX REPLACE "/([^/]+)$" "/tutorials/\\1.c" source ${tutorial})
  add_executable(${name} ${SRJ_TUTORIALS}/${source})
  target_compile_options(${name} PRIVATE -w -O0)
  target_link_libraries(${name} PRIVATE srj::PETSc m)
endforeach()
srj_add_fortran_program(tutorial-ksp-ex2f ${SRJ_TUTORIALS}/ksp/ksp/tutorials/ex2f.F90 UNLINKED)
srj_add_fortran_program(fortran-setters ${CMAKE_CURRENT_SOURCE_DIR}/setters.F90)

add_executable(hard-kinds hard_kinds.cpp ${PROJECT_SOURCE_DIR}/examples/diffusion/measuring.c $<TARGET_OBJECTS:srj_example>)
target_include_directories(hard-kinds PRIVATE .. ${PROJECT_SOURCE_DIR}/examples)
target_link_libraries(hard-kinds PRIVATE test-problems srj_internals)

add_executable(life-cycle life_cycle.c)
target_link_libraries(life-cycle PRIVATE srj::SLEPc srj::PETSc)

file(GLOB petsc4py ${SRJ_PETSC_LIBDIR}/python3*/*-packages/petsc4py ${SRJ_PETSC_LIBDIR}/petsc4py)
list(POP_FRONT petsc4py first_petsc4py)
get_filename_component(petsc4py "${first_petsc4py}" DIRECTORY)
set(environment ${SRJ_MPI_ENVIRONMENT} PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=${PROJECT_SOURCE_DIR}/examples/scripts
    SRJ_BUILD_DIR=${PROJECT_BINARY_DIR} SRJ_IS_COMPLEX=${is_complex}
    SRJ_TEST_RANKS=${SRJ_TEST_RANKS} SRJ_MPIEXEC=${MPIEXEC_EXECUTABLE} SRJ_PYTHON=${SRJ_PYTHON} SRJ_PETSC4PY=${petsc4py}
    SRJ_PETSC_PKGCONFIG=${SRJ_PETSC_LIBDIR}/pkgconfig PETSC_DIR=${PETSC_DIR} PETSC_ARCH=${PETSC_ARCH} SLEPC_DIR=${SLEPC_DIR})
foreach(suite tutorials examples.Examples examples.FullSize benchmark manual scheme_tool hosts install)
  add_test(NAME ${suite} COMMAND ${SRJ_PYTHON} -m unittest -v test_${suite} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${suite} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900)
endforeach()
