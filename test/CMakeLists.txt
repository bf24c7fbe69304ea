find_package(GTest REQUIRED)
# Debian's petsc4py belongs to the system's Python.
find_program(SRJ_PYTHON python3 HINTS /usr/bin REQUIRED)
set(SRJ_TEST_RANKS "1,2,3,4" CACHE STRING "The numbers of MPI ranks to test on")

# Open MPI must start as root, on one machine, and with more ranks than cores.
set(SRJ_MPI_ENVIRONMENT OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_hwloc_base_binding_policy=none
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_ess_singleton_isolated=1)

add_executable(scheme-tests scheme/cycles_test.cpp scheme/optimizer_test.cpp)
target_include_directories(scheme-tests PRIVATE .)
target_link_libraries(scheme-tests PRIVATE srj_scheme GTest::gtest_main)
add_test(NAME scheme COMMAND scheme-tests)

srj_add_kernels(wide 64 -Wno-psabi -O1)
set(problems support/discretizations.cpp support/grid_problems.cpp support/problems.cpp)
add_library(test-problems OBJECT ${problems})
target_include_directories(test-problems PRIVATE .)
target_link_libraries(test-problems PRIVATE srj_core)
target_compile_options(test-problems PRIVATE -O1)
set_target_properties(test-problems PROPERTIES UNITY_BUILD ON)
file(GLOB solver_tests RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS
     support/*.cpp sweep/*.cpp spectrum/*.cpp coarse/*.cpp multigrid/*.cpp solve/*.cpp petsc/*.cpp)
list(REMOVE_ITEM solver_tests ${problems})
add_executable(solver-tests ${solver_tests})
target_include_directories(solver-tests PRIVATE .)
target_link_libraries(solver-tests PRIVATE test-problems srj_internals srj_kernels_wide GTest::gtest)
target_link_options(solver-tests PRIVATE LINKER:--wrap=VecGetArray,--wrap=VecGetArrayRead)
# Large units parse GoogleTest's and PETSc's headers only once each.
set_target_properties(solver-tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 14)
# The tests' own code takes longer to optimise than to run, but for that which assembles their matrices.
target_compile_options(solver-tests PRIVATE -O0 -Wno-subobject-linkage)
target_compile_options(scheme-tests PRIVATE -O0)

# A locale with a decimal comma, which few machines have installed.
set(locales ${CMAKE_CURRENT_BINARY_DIR}/locales)
add_custom_command(OUTPUT ${locales}/de_DE.UTF-8/LC_NUMERIC COMMAND ${CMAKE_COMMAND} -E make_directory ${locales}
                   COMMAND localedef -i de_DE -f UTF-8 ${locales}/de_DE.UTF-8)
target_sources(solver-tests PRIVATE ${locales}/de_DE.UTF-8/LC_NUMERIC)

string(REPLACE "," ";" rank_counts ${SRJ_TEST_RANKS})
# These take thousands of sweeps, each of which waits for the scheduler where ranks share a core.
set(long_runs *RoundOff*:*IdealCount*:*Inconsistent*:*FullSize)
foreach(ranks IN LISTS rank_counts)
  add_test(NAME solver-on-${ranks}-ranks COMMAND ${MPIEXEC_EXECUTABLE} -n ${ranks} $<TARGET_FILE:solver-tests>
           $<$<VERSION_GREATER:${ranks},2>:--gtest_filter=-${long_runs}> COMMAND_EXPAND_LISTS)
  set_tests_properties(solver-on-${ranks}-ranks PROPERTIES PROCESSORS ${ranks})
endforeach()

# Coarse grids are gathered in several groups only from 8 ranks on.
if(4 IN_LIST rank_counts)
  add_test(NAME solver-on-8-ranks COMMAND ${MPIEXEC_EXECUTABLE} -n 8 $<TARGET_FILE:solver-tests> --gtest_filter=ManyRanks.*)
  set_tests_properties(solver-on-8-ranks PROPERTIES PROCESSORS 8)
endif()

# PETSc itself leaks when reading options ends in an error.
add_test(NAME leaks COMMAND ${MPIEXEC_EXECUTABLE} -n 2 $<TARGET_FILE:solver-tests> -malloc_dump --gtest_filter=-*InErrors:*Spellings*:*Steerable:${long_runs}:Kernels.*:*Stars*)
set_tests_properties(leaks PROPERTIES PROCESSORS 2 FAIL_REGULAR_EXPRESSION "\\] ?[0-9]+ bytes ")

if(NOT SRJ_SANITIZE)
  add_subdirectory(programs)
endif()

# MPI leaks at exit, so -malloc_dump looks for leaks instead.
get_property(tests DIRECTORY PROPERTY TESTS)
set_property(TEST ${tests} APPEND PROPERTY ENVIRONMENT ${SRJ_MPI_ENVIRONMENT} ASAN_OPTIONS=detect_leaks=0 LOCPATH=${locales})
set_tests_properties(${tests} PROPERTIES TIMEOUT 600)
