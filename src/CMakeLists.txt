add_library(srj_scheme OBJECT
  scheme/chebyshev.cpp scheme/dense.cpp scheme/ellipse.cpp scheme/gamma.cpp scheme/integer_cycle.cpp
  scheme/interval.cpp scheme/legs.cpp scheme/optimizer.cpp scheme/ordering.cpp scheme/smoothing.cpp
  scheme/theorems.cpp)
target_include_directories(srj_scheme PUBLIC .)
target_include_directories(srj_scheme SYSTEM PRIVATE ${SRJ_BOOST_INCLUDE_DIR})

# Compiles the stencil kernel as `<name>_kernels`, with the remaining arguments as flags.
function(srj_add_kernels name vector_bytes)
  add_library(srj_kernels_${name} OBJECT ${PROJECT_SOURCE_DIR}/src/sweep/stencil/kernel.cpp)
  target_include_directories(srj_kernels_${name} PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_compile_definitions(srj_kernels_${name} PRIVATE
    SRJ_KERNEL_SET=${name}_kernels SRJ_KERNEL_NAME="${name}" SRJ_VECTOR_BYTES=${vector_bytes})
  target_compile_options(srj_kernels_${name} PRIVATE -ffp-contract=fast ${ARGN})
endfunction()

add_library(srj_core OBJECT
  support/vectors.cpp
  sweep/aij_rows.cpp sweep/generic_path.cpp sweep/sparse_path.cpp sweep/sweeper.cpp
  sweep/stencil/coefficients.cpp sweep/stencil/grid.cpp sweep/stencil/halo.cpp sweep/stencil/row_reader.cpp
  sweep/stencil/stencil_path.cpp sweep/stencil/survey.cpp sweep/stencil/tuning.cpp
  spectrum/corrections.cpp spectrum/diagnosis.cpp spectrum/estimator.cpp spectrum/grid_formula.cpp
  spectrum/probe.cpp spectrum/ritz.cpp spectrum/tracker.cpp
  plugin/api.cpp plugin/approximation.cpp plugin/default_pc.cpp plugin/engine.cpp plugin/fixed_solve.cpp plugin/fortran.cpp
  plugin/iteration.cpp plugin/ksp.cpp plugin/ksp_state.cpp plugin/package.cpp plugin/pc.cpp plugin/pc_cycle.cpp
  plugin/planner.cpp plugin/progress.cpp plugin/report.cpp plugin/settings.cpp)
target_include_directories(srj_core PUBLIC . ../include)
target_link_libraries(srj_core PUBLIC srj::SLEPc srj::PETSc)

srj_add_kernels(portable 16)
set(parts srj_core srj_scheme srj_kernels_portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  srj_add_kernels(avx2 32 -mavx2 -mfma)
  srj_add_kernels(avx512 64 -mavx512f -mfma)
  list(APPEND parts srj_kernels_avx2 srj_kernels_avx512)
  target_compile_definitions(srj_core PRIVATE SRJ_HAVE_X86_KERNELS)
endif()
list(TRANSFORM parts REPLACE ".+" "$<TARGET_OBJECTS:\\0>" OUTPUT_VARIABLE objects)

# The tests link the same objects, to reach what the library does not export.
add_library(srj_internals INTERFACE)
target_sources(srj_internals INTERFACE ${objects})
target_link_libraries(srj_internals INTERFACE srj_core)

add_library(petscsrj SHARED ${objects})
add_library(petscsrj::petscsrj ALIAS petscsrj)
set_target_properties(petscsrj PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINKER_LANGUAGE CXX)
target_include_directories(petscsrj INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_link_libraries(petscsrj PRIVATE srj::SLEPc PUBLIC srj::PETSc)
if(NOT APPLE)
  # SLEPc leaves callbacks in PETSc, so neither it nor the plugin may be unloaded.
  target_link_options(petscsrj PRIVATE LINKER:-z,nodelete,-z,defs LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/plugin/exports.map)
endif()

add_executable(srj-scheme tools/scheme_report.cpp tools/srj_scheme.cpp)
target_link_libraries(srj-scheme PRIVATE srj_scheme srj::PETSc)
