cmake_minimum_required(VERSION 3.21)
project(petscsrj VERSION 0.1.0 DESCRIPTION "Scheduled Relaxation Jacobi for PETSc" LANGUAGES C CXX)

option(SRJ_BUILD_EXAMPLES "Build the examples and the benchmark's programs" ${PROJECT_IS_TOP_LEVEL})
option(SRJ_BUILD_TESTS "Build the tests" OFF)
option(SRJ_WERROR "Treat warnings as errors" OFF)
option(SRJ_X86_KERNELS "Compile the kernels for AVX2 and AVX-512 too" ON)
option(SRJ_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

if(NOT CMAKE_BUILD_TYPE AND PROJECT_IS_TOP_LEVEL)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_SKIP_INSTALL_ALL_DEPENDENCY ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:-Wall;-Wextra;$<$<BOOL:${SRJ_WERROR}>:-Werror>>")
if(NOT CMAKE_BUILD_TYPE)
  # A parent project that names no build type still wants fast sweeps.
  add_compile_options(-O3)
endif()
# Failures show as NaNs and infinities, and linking with fast math would change the host program's arithmetic too.
string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
foreach(flags CMAKE_C_FLAGS CMAKE_C_FLAGS_${build_type} CMAKE_CXX_FLAGS CMAKE_CXX_FLAGS_${build_type} CMAKE_SHARED_LINKER_FLAGS)
  string(REPLACE "-Ofast" "-O3" ${flags} "${${flags}}")
  string(REGEX REPLACE "-f(fast-math|unsafe-math-optimizations)" "" ${flags} "${${flags}}")
endforeach()
# Only the kernels fuse products and sums, so that -march changes no decision.
# Traps are off inside the plugin, so loops with a guarded division can use vectors.
add_compile_options(-fno-fast-math -ffp-contract=off -fno-trapping-math)
if(SRJ_SANITIZE)
  # AddressSanitizer already checks each access, and UBSan's own checks of pointers would double the time.
  add_compile_options(-fsanitize=address,undefined -fno-sanitize=null,alignment,object-size,pointer-overflow
                      -fno-sanitize-recover=all -fno-omit-frame-pointer)
  # GCC gives this warning falsely for instrumented code. The other builds keep it.
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  add_link_options(-fsanitize=address,undefined)
endif()

include(src/cmake/FindPetscAndSlepc.cmake)
find_path(SRJ_BOOST_INCLUDE_DIR boost/multiprecision/cpp_bin_float.hpp HINTS ${BOOST_ROOT} ENV BOOST_ROOT
          PATH_SUFFIXES include REQUIRED)

add_subdirectory(src)
include(src/cmake/Install.cmake)
if(SRJ_BUILD_EXAMPLES OR SRJ_BUILD_TESTS)
  include(src/cmake/FortranPrograms.cmake)
  add_subdirectory(examples)
endif()
if(SRJ_BUILD_TESTS)
  enable_testing()
  add_subdirectory(test)
endif()
