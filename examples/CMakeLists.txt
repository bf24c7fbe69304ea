add_library(srj_example OBJECT example.c)
target_link_libraries(srj_example PUBLIC petscsrj m)

function(srj_add_example name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE srj_example)
endfunction()

srj_add_example(diffusion diffusion.c)
srj_add_example(laplace-neumann laplace_neumann.c)
srj_add_example(poisson-dirichlet poisson_dirichlet.c)
srj_add_example(poisson-spherical poisson_spherical.c spherical_series.c)
srj_add_example(grad-shafranov grad_shafranov.c magnetosphere.c)
srj_add_example(grad-shafranov-nonlinear grad_shafranov_nonlinear.c magnetosphere.c)

add_executable(host-c hosts/host.c)
target_link_libraries(host-c PRIVATE srj::PETSc)

srj_add_fortran_program(host-fortran ${CMAKE_CURRENT_SOURCE_DIR}/hosts/host.F90)

add_executable(peak EXCLUDE_FROM_ALL peak.c)
target_compile_options(peak PRIVATE -march=native -ffp-contract=fast)
