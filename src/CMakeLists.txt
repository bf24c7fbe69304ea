add_library(srj_scheme OBJECT
  scheme/chebyshev.cpp scheme/dense.cpp scheme/ellipse.cpp scheme/gamma.cpp scheme/integer_cycle.cpp
  scheme/interval.cpp scheme/optimizer.cpp scheme/ordering.cpp scheme/refinement.cpp scheme/smoothing.cpp)
target_include_directories(srj_scheme PUBLIC .)
target_include_directories(srj_scheme SYSTEM PRIVATE ${SRJ_BOOST_INCLUDE_DIR})

# Compiles the kernels for one instruction set, with the remaining arguments as flags.
function(srj_add_kernels name vector_bytes)
  add_library(srj_kernels_${name} OBJECT
    ${PROJECT_SOURCE_DIR}/src/sweep/sparse/kernel.cpp ${PROJECT_SOURCE_DIR}/src/sweep/stencil/kernel.cpp
    ${PROJECT_SOURCE_DIR}/src/sweep/planes/kernel.cpp ${PROJECT_SOURCE_DIR}/src/sweep/pointwise/kernel.cpp)
  target_include_directories(srj_kernels_${name} PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_compile_definitions(srj_kernels_${name} PRIVATE
    SRJ_SPARSE_KERNELS=${name}_sparse_kernels SRJ_STENCIL_KERNELS=${name}_stencil_kernels
    SRJ_PLANE_KERNELS=${name}_plane_kernels SRJ_POINTWISE_KERNELS=${name}_pointwise_kernels SRJ_VECTOR_BYTES=${vector_bytes})
  target_compile_options(srj_kernels_${name} PRIVATE -ffp-contract=fast ${ARGN})
endfunction()

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS
  support/*.cpp operator/*.cpp coarse/*.cpp smoother/*.cpp sweep/*.cpp spectrum/*.cpp multigrid/*.cpp solve/*.cpp petsc/*.cpp)
list(FILTER core_sources EXCLUDE REGEX "/kernel\\.cpp$")
add_library(srj_core OBJECT ${core_sources})
target_include_directories(srj_core PUBLIC . ../include)
target_link_libraries(srj_core PUBLIC srj::SLEPc srj::PETSc ${SRJ_LAPACK_FLAGS})
if(NOT CMAKE_UNITY_BUILD)
  target_precompile_headers(srj_core PRIVATE <petscksp.h> <algorithm> <cmath> <functional> <memory> <sstream> <vector>)
endif()

srj_add_kernels(portable 16)
set(parts srj_core srj_scheme srj_kernels_portable)
if(SRJ_X86_KERNELS AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  srj_add_kernels(avx2 32 -mavx2 -mfma -mf16c)
  srj_add_kernels(avx512 64 -mavx512f -mfma)
  list(APPEND parts srj_kernels_avx2 srj_kernels_avx512)
  target_compile_definitions(srj_core PUBLIC SRJ_HAVE_X86_KERNELS)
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
target_link_libraries(petscsrj PRIVATE srj::SLEPc ${SRJ_LAPACK_FLAGS} PUBLIC srj::PETSc)
if(NOT APPLE)
  # SLEPc leaves callbacks in PETSc, so neither it nor the plugin may be unloaded.
  target_link_options(petscsrj PRIVATE LINKER:-z,nodelete,-z,defs LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/petsc/exports.map)
endif()

add_executable(srj-scheme tools/scheme_report.cpp tools/srj_scheme.cpp)
target_link_libraries(srj-scheme PRIVATE srj_scheme srj::PETSc)
