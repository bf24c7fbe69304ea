# Fortran modules can be read only by the compiler that PETSc was built with, so CMake's own choice will not do.
get_target_property(includes srj::PETSc INTERFACE_INCLUDE_DIRECTORIES)
find_file(SRJ_PETSC_MODULE petscksp.mod PATHS ${includes} NO_DEFAULT_PATH)
if(SRJ_PETSC_FC)
  find_program(SRJ_FORTRAN_COMPILER ${SRJ_PETSC_FC})
endif()
# An MPI wrapper may be there without the compiler that it calls.
if(SRJ_FORTRAN_COMPILER)
  file(WRITE ${PROJECT_BINARY_DIR}/empty.F90 "end\n")
  execute_process(COMMAND ${SRJ_FORTRAN_COMPILER} empty.F90 -o empty-fortran WORKING_DIRECTORY ${PROJECT_BINARY_DIR}
                  RESULT_VARIABLE fortran_fails OUTPUT_QUIET ERROR_QUIET)
  if(fortran_fails)
    message(STATUS "${SRJ_FORTRAN_COMPILER} does not work, so the Fortran programs are left out")
    set(SRJ_FORTRAN_COMPILER "")
  endif()
endif()

# Links the plugin too, unless UNLINKED follows.
function(srj_add_fortran_program name source)
  if(NOT SRJ_PETSC_MODULE OR NOT SRJ_FORTRAN_COMPILER OR SRJ_SANITIZE)
    return()
  endif()
  set(program ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/${name})
  if(NOT ARGN STREQUAL "UNLINKED")
    set(plugin $<TARGET_FILE:petscsrj>)
  endif()
  add_custom_command(OUTPUT ${program} DEPENDS petscsrj ${source} COMMAND_EXPAND_LISTS VERBATIM
    COMMAND ${SRJ_FORTRAN_COMPILER} ${SRJ_PETSC_FFLAGS} "-I$<JOIN:$<TARGET_PROPERTY:petscsrj,INTERFACE_INCLUDE_DIRECTORIES>,;-I>"
            ${source} -o ${program} ${plugin} ${SRJ_PETSc_LINK_LIBRARIES}
            -Wl,-rpath,$<TARGET_FILE_DIR:petscsrj>,-rpath,${SRJ_PETSC_LIBDIR})
  add_custom_target(${name}-program ALL DEPENDS ${program})
endfunction()
